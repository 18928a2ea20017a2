import { reachedBefore } from "../c/control-flow.js";
import type { Item } from "../c/outline.js";
import type { SourceFile } from "../c/source-file.js";
import { type Edit, linesAffected } from "./code-edits.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { isEmpty, type RunSet, union } from "./index/run-set.js";
import { leansOnVariant } from "./variant-only.js";

/** One reason to think that some runs will notice a change. The fewer they are, the more it says of each. */
export interface Clue {
  set: RunSet;
  weight: number;
  /** `all` of the set must run, or a `few` of the best; with `none` it only orders what others select. */
  selects: "all" | "few" | "none";
  reason: string;
  /** The changed file. */
  path: string;
}

/** What a changed line says is 1. */
export const WEIGHTS = { wider: 0.3, file: 0.1, nearby: 0.2, sameFile: 0.1 };

export function wholeFile(file: SourceFile, selects: Clue["selects"]): Clue {
  const { path } = file;
  return { set: union(file.sets), weight: WEIGHTS.file, selects, reason: `enters ${path}`, path };
}

/** Among the scripts that reach a busy line, those that also go where few others do are the likeliest. */
export function leanings(sets: RunSet[], weight: number, path: string): Clue[] {
  const each = weight / Math.sqrt(sets.length);
  return sets.map((set) => ({ set, weight: each, selects: "none", reason: "", path }));
}

export function atLine(file: SourceFile, line: number, weight = 1): Clue[] {
  const { path } = file;
  const set = file.reach.get(line);
  return set ? [{ set, weight, selects: "all", reason: `reaches ${path}:${line}`, path }] : [];
}

export function wholeFunction(file: SourceFile, item: Item, weight = WEIGHTS.wider): Clue {
  const { path } = file;
  const reason = `enters ${item.names[0] ?? "a function"}() in ${path}`;
  return { set: union(file.setsOf(item)), weight, selects: "all", reason, path };
}

/** The changed lines; and the function, then the file, as far as the index is unsure of them. */
export function cluesInFunction(index: CoverageIndex, file: SourceFile, item: Item, edit: Edit): Clue[] {
  const lines = linesAffected(file, item, edit);
  const exact = lines.flatMap((line) => atLine(file, line));
  const entry = wholeFunction(file, item);
  const isReached = exact.some(({ set }) => !isEmpty(set));
  // A variant ran only the sample, so in its own code no run is no proof.
  const isSampled = leansOnVariant(index, file.sets);
  const isSure =
    lines.length > 0 &&
    !file.hasDrifted(item) &&
    (!isSampled ||
      leansOnVariant(
        index,
        exact.map(({ set }) => set),
      ));
  if (!isSure) {
    const isEnough = !isEmpty(entry.set) && (!isSampled || leansOnVariant(index, [entry.set]));
    // With no code in an unchanged function, the build leaves it out.
    const isUnbuilt = file.setsOf(item).length === 0 && !file.hasDrifted(item);
    return [...exact, entry, ...(isEnough ? [] : [wholeFile(file, isUnbuilt ? "few" : "all")])];
  }
  if (isReached) return exact;
  const near = lines.flatMap((line) => atLine(file, reachedBefore(file, item, line) ?? 0, WEIGHTS.wider));
  return near.length > 0 ? near.map((clue) => ({ ...clue, selects: "few" })) : [wholeFile(file, "few")];
}
