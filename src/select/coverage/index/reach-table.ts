import { add, type RunSet } from "./run-set.js";

/** Rows that the same runs reach. */
interface Group {
  size: number;
  runs: RunSet;
}

/** A set grows by this many bytes at a time. */
const STEP = 32;

/** A copy with room for `run`. */
function widened(runs: RunSet, run: number): RunSet {
  const copy = new Uint8Array(STEP * (Math.floor(run / 8 / STEP) + 1));
  copy.set(runs);
  return copy;
}

/** Which runs reach each row. Most rows have the same runs as many others, and share one set with them. */
export class ReachTable {
  private readonly groups: Group[] = [];
  private runCount = 0;

  get rowCount(): number {
    return this.groups.length;
  }

  /** A row that no run so far reaches. */
  addRow(): number {
    const last = this.groups.at(-1);
    const group = last?.runs.length === 0 ? last : { size: 0, runs: new Uint8Array(0) };
    group.size++;
    return this.groups.push(group) - 1;
  }

  /** Adds the next run, which reaches these distinct rows. It splits each group that it reaches in part. */
  addRun(rows: readonly number[]): void {
    const run = this.runCount++;
    const hits = new Map<Group, number>();
    for (const row of rows) {
      const group = this.groups[row] as Group;
      hits.set(group, (hits.get(group) ?? 0) + 1);
    }
    const splits = new Map<Group, Group>();
    for (const [group, size] of hits) {
      if (size < group.size) {
        group.size -= size;
        splits.set(group, { size, runs: widened(group.runs, run) });
      } else if (run >= 8 * group.runs.length) {
        group.runs = widened(group.runs, run);
      }
      add((splits.get(group) ?? group).runs, run);
    }
    for (const row of rows) {
      const part = splits.get(this.groups[row] as Group);
      if (part) this.groups[row] = part;
    }
  }

  /** It may be shorter or longer than the runs need, and changes with later runs. */
  runsOf(row: number): RunSet {
    return (this.groups[row] as Group).runs;
  }
}
