import { reachedBefore } from "../c/control-flow.js";
import type { CItem } from "../c/outline.js";
import type { SourceFile } from "../c/source-file.js";
import { type CodeEdit, linesAffected } from "./code-edits.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { isEmpty, type RunSet, union } from "./index/run-set.js";
import { isVariantSpecific } from "./variant-only.js";

/** Runs that a change may affect, and why. The fewer they are, the more of `weight` each gets. */
export interface Impact {
  set: RunSet;
  weight: number;
  /**
   * `all` of the set must run. Where the change reaches each of them but should show in none, the `best` do;
   * where it is only near, a `few`. With `none` it only orders what others select.
   */
  selects: "all" | "best" | "few" | "none";
  reason: string;
  /** The changed file. */
  path: string;
}

/** Whether the runs come to the changed code itself, and not only near it. */
export function reachesChange({ selects }: Pick<Impact, "selects">): boolean {
  return selects === "all" || selects === "best";
}

/** Relative to a changed line, which has 1. */
export const WEIGHTS = { wider: 0.3, file: 0.1, nearby: 0.2, sameFile: 0.1 };

export function wholeFile(file: SourceFile, selects: Impact["selects"]): Impact {
  const { path } = file;
  return { set: union(file.sets), weight: WEIGHTS.file, selects, reason: `enters ${path}`, path };
}

/** Among the scripts that reach a busy line, those that also go where few others do are the likeliest. */
export function orderingHints(sets: RunSet[], weight: number, path: string): Impact[] {
  const each = weight / Math.sqrt(sets.length);
  return sets.map((set) => ({ set, weight: each, selects: "none", reason: "", path }));
}

export function atLine(file: SourceFile, line: number, weight = 1): Impact[] {
  const { path } = file;
  const set = file.reach.get(line);
  return set ? [{ set, weight, selects: "all", reason: `reaches ${path}:${line}`, path }] : [];
}

export function wholeFunction(file: SourceFile, item: CItem, weight = WEIGHTS.wider): Impact {
  const { path } = file;
  const reason = `enters ${item.names[0] ?? "a function"}() in ${path}`;
  return { set: union(file.setsOf(item)), weight, selects: "all", reason, path };
}

/** The changed lines; and the function, then the file, as far as the index is unsure of them. */
export function impactsInFunction(
  index: CoverageIndex,
  file: SourceFile,
  item: CItem,
  edit: CodeEdit,
): Impact[] {
  const lines = linesAffected(file, item, edit);
  const exact = lines.flatMap((line) => atLine(file, line));
  const entry = wholeFunction(file, item);
  const exactSets = exact.map(({ set }) => set);
  // A variant ran only the sample, so in its own code no run is no proof.
  const isSampled = isVariantSpecific(index, file.sets);
  const isSure =
    lines.length > 0 && !file.hasDrifted(item) && (!isSampled || isVariantSpecific(index, exactSets));
  if (!isSure) {
    const isEnough = !isEmpty(entry.set) && (!isSampled || isVariantSpecific(index, [entry.set]));
    // With no code in an unchanged function, the build leaves it out.
    const isUnbuilt = file.setsOf(item).length === 0 && !file.hasDrifted(item);
    return [...exact, entry, ...(isEnough ? [] : [wholeFile(file, isUnbuilt ? "few" : "all")])];
  }
  if (!exactSets.every(isEmpty)) return exact;
  const near = lines.flatMap((line) => atLine(file, reachedBefore(file, item, line) ?? 0, WEIGHTS.wider));
  return near.length > 0 ? near.map((impact) => ({ ...impact, selects: "few" })) : [wholeFile(file, "few")];
}
