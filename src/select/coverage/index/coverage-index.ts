import { remember } from "../../../util/promises.js";
import { type Header, type IndexData, LINE_BYTES, setWidth } from "./file-format.js";
import { members, type RunSet } from "./run-set.js";

export type IndexedRun = Header["runs"][number];

/** Which runs reach which lines of one commit. */
export class CoverageIndex {
  readonly header: Header;
  /** The variant in which every script ran. */
  readonly mainVariant: string;
  /** The runs of that variant, by script, each with its bit. */
  readonly scripts = new Map<string, IndexedRun & { bit: number }>();
  /** The runs of the other variants, each with its bit and that of the same script in the main one. */
  readonly sampled: (IndexedRun & { bit: number; mainBit: number })[];
  readonly suiteSeconds: number;
  private readonly tables = new Map<string, Buffer>();
  private readonly sets = new Map<number, RunSet>();

  constructor(readonly data: IndexData) {
    this.header = data.header;
    this.mainVariant = this.header.variants[0] ?? "";
    for (const [bit, run] of this.header.runs.entries()) {
      if (run.variant === this.mainVariant) this.scripts.set(run.script, { ...run, bit });
    }
    this.sampled = this.header.runs.flatMap((run, bit) =>
      run.variant === this.mainVariant
        ? []
        : { ...run, bit, mainBit: this.scripts.get(run.script)?.bit ?? -1 },
    );
    this.suiteSeconds = [...this.scripts.values()].reduce((sum, { seconds }) => sum + seconds, 0);
    let at = 0;
    for (const [path, lines] of this.header.files) {
      this.tables.set(path, data.lines.subarray(at, at + lines * LINE_BYTES));
      at += lines * LINE_BYTES;
    }
  }

  hasFile(path: string): boolean {
    return this.tables.has(path);
  }

  /** Equal sets are one object. */
  set(number: number): RunSet {
    const width = setWidth(this.header);
    return remember(this.sets, number, () => this.data.sets.subarray(number * width, (number + 1) * width));
  }

  /** The lines of a file that have code. */
  linesOf(path: string): Map<number, RunSet> {
    const table = this.tables.get(path) ?? Buffer.alloc(0);
    const lines = new Map<number, RunSet>();
    for (let at = 0; at < table.length; at += LINE_BYTES) {
      lines.set(table.readUInt32LE(at), this.set(table.readUInt32LE(at + 4)));
    }
    return lines;
  }

  /** The bits of these scripts' runs in the main variant. */
  bitsOf(scripts: readonly string[]): number[] {
    return scripts.flatMap((script) => this.scripts.get(script)?.bit ?? []);
  }

  runsIn(set: RunSet): IndexedRun[] {
    return members(set).flatMap((bit) => this.header.runs[bit] ?? []);
  }
}
