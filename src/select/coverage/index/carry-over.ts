import { followLine } from "../../../repo/follow-line.js";
import type { FileChange, Hunk } from "../../../repo/types.js";
import { remember } from "../../../util/promises.js";
import type { CoverageIndex, IndexedRun } from "./coverage-index.js";
import { type Header, type IndexData, setWidth } from "./file-format.js";
import { packIndex, type Reach } from "./pack-index.js";
import { isEmpty, members, type RunSet, runSetOf, union } from "./run-set.js";

/** Too many scripts at a line cost time, but too few miss a fault. */
const COST_OF_MISSING = 4;
const BITS_IN = Uint8Array.from({ length: 256 }, (_, byte) => members(Uint8Array.of(byte)).length);

export interface Renewal {
  earlier: CoverageIndex;
  /** The runs that were made at the new commit; null when none was needed. */
  fresh: CoverageIndex | null;
  /** How the files of `earlier` changed on the way there. */
  changes: FileChange[];
  /** The scripts of the new commit. */
  scripts: ReadonlySet<string>;
}

const idOf = ({ script, variant }: IndexedRun): string => `${variant} ${script}`;

/** Turns a set into that of the same runs in another numbering, without those that have no number there. */
function renumbering(from: IndexedRun[], to: Map<string, number>, width: number): (set: RunSet) => RunSet {
  const bits = from.map((run) => to.get(idOf(run)));
  const known = new Map<RunSet, RunSet>();
  const bitsOf = (set: RunSet): number[] => members(set).flatMap((bit) => bits[bit] ?? []);
  return (set) => remember(known, set, () => runSetOf(bitsOf(set), width));
}

/** Those of `sets` that, seen through `view`, differ least from `wanted`. `covers`: they lack none of its runs. */
function mostAlike(
  wanted: RunSet,
  sets: Iterable<RunSet>,
  view: (set: RunSet) => RunSet,
): { sets: Set<RunSet>; covers: boolean } {
  let best = { cost: Infinity, sets: new Set<RunSet>(), covers: false };
  for (const set of sets) {
    const seen = view(set);
    let [missing, cost] = [0, 0];
    for (let at = 0; at < wanted.length && cost <= best.cost; at++) {
      const [want, have] = [wanted[at] ?? 0, seen[at] ?? 0];
      missing |= want & ~have;
      cost += COST_OF_MISSING * (BITS_IN[want & ~have] ?? 0) + (BITS_IN[have & ~want] ?? 0);
    }
    if (cost < best.cost) best = { cost, sets: new Set(), covers: missing === 0 };
    if (cost === best.cost) best.sets.add(set);
  }
  return best;
}

/** The sets of those of `lines` that are nearest to what a new line replaces. */
function nearest(lines: [number, RunSet][], line: number, hunks: readonly Hunk[]): RunSet[] {
  const hunk = hunks.find(({ newStart, newCount }) => newStart <= line && line < newStart + newCount);
  const [first, last] = hunk ? [hunk.oldStart, hunk.oldStart + Math.max(0, hunk.oldCount - 1)] : [line, line];
  const distance = (old: number): number => Math.max(0, first - old, old - last);
  const least = lines.reduce((found, [old]) => Math.min(found, distance(old)), Infinity);
  return lines.flatMap(([old, set]) => (distance(old) === least ? [set] : []));
}

/**
 * An index of the fresh runs, and of the earlier ones that they do not replace, which follow their lines through
 * the diff. A new line gets the earlier runs of the old line that the scripts which ran twice reach most alike.
 */
export function carryOver(
  { earlier, fresh, changes, scripts }: Renewal,
  about: Pick<Header, "commit" | "profile" | "made">,
): IndexData {
  const [oldRuns, freshRuns] = [earlier.header.runs, fresh?.header.runs ?? []];
  const numbered = (runs: IndexedRun[], first = 0): Map<string, number> =>
    new Map(runs.map((run, at) => [idOf(run), first + at]));
  const freshBits = numbered(freshRuns);
  const carriedRuns = oldRuns
    .filter((run) => scripts.has(run.script) && !freshBits.has(idOf(run)))
    .map((run) => ({ ...run, carried: (run.carried ?? 0) + 1 }));
  const runs = [...freshRuns, ...carriedRuns];
  const width = setWidth({ runs });
  const carried = renumbering(oldRuns, numbered(carriedRuns, freshRuns.length), width);
  const ranTwice = numbered(oldRuns.filter((run) => freshBits.has(idOf(run))));
  const then = renumbering(oldRuns, ranTwice, Math.ceil(ranTwice.size / 8));
  const now = renumbering(freshRuns, ranTwice, Math.ceil(ranTwice.size / 8));
  const joined = (old: RunSet[], set?: RunSet): RunSet =>
    union([new Uint8Array(width), ...old.map(carried), ...(set ? [set] : [])]);

  const ofChangedFiles = new Set(changes.flatMap(({ oldPath }) => [...earlier.linesOf(oldPath).values()]));
  const elsewhere = new Map<RunSet, RunSet[]>();
  /** For code that was moved from another file, or is called from one. */
  const alikeElsewhere = (set: RunSet): RunSet[] =>
    remember(elsewhere, set, () => [...mostAlike(now(set), ofChangedFiles, then).sets]);

  const linesOf = (path: string, oldPath: string | null, hunks: readonly Hunk[]): [number, RunSet][] => {
    const old = oldPath === null ? [] : [...earlier.linesOf(oldPath)];
    const recorded = fresh?.linesOf(path) ?? new Map<number, RunSet>();
    const lines = new Map<number, RunSet>();
    for (const [was, set] of old) {
      const { line, intact } = followLine(was, hunks);
      if (!intact) continue;
      const isGone = recorded.size > 0 && !recorded.has(line) && isEmpty(carried(set));
      if (!isGone) lines.set(line, joined([set], recorded.get(line)));
    }
    const oldSets = new Set(old.map(([, set]) => set));
    const inFile = new Map<RunSet, ReturnType<typeof mostAlike>>();
    for (const [line, set] of recorded) {
      if (lines.has(line)) continue;
      const { sets, covers } = remember(inFile, set, () => mostAlike(now(set), oldSets, then));
      const alike = old.filter(([, one]) => sets.has(one));
      const more = covers || isEmpty(now(set)) ? [] : alikeElsewhere(set);
      lines.set(line, joined([...nearest(alike, line, hunks), ...more], set));
    }
    return [...lines];
  };

  const byOldPath = new Map(changes.map((change) => [change.oldPath, change]));
  function* files(): Reach["files"] {
    const done = new Set<string>();
    for (const [oldPath] of earlier.header.files) {
      const { path = oldPath, status, hunks = [] } = byOldPath.get(oldPath) ?? {};
      if (status === "deleted" || done.has(path)) continue;
      done.add(path);
      yield [path, linesOf(path, oldPath, hunks)];
    }
    for (const [path] of fresh?.header.files ?? [])
      if (!done.has(path)) yield [path, linesOf(path, null, [])];
  }

  const programs = new Map(earlier.header.programs.map(([name, set]) => [name, joined([earlier.set(set)])]));
  for (const [name, set] of fresh?.header.programs ?? []) {
    programs.set(name, union([programs.get(name) ?? joined([]), fresh?.set(set) ?? joined([])]));
  }
  const { variants, sample } = earlier.header;
  return packIndex(
    { ...about, variants, runs, sample: sample.filter((script) => scripts.has(script)) },
    { files: files(), programs: [...programs] },
  );
}
