import type { Hunk } from "../../repo/types.js";
import { ARM, hasOwnBlock, indentOf, lineAfter, lineBefore, showsNesting } from "../c/control-flow.js";
import { type CItem, withoutLiterals } from "../c/outline.js";
import { lineRange, type SourceFile } from "../c/source-file.js";

/** The part of one hunk that changes the code of one item. */
export interface CodeEdit {
  /** Undefined for what is put between items. */
  item: CItem | undefined;
  hunk: Hunk;
  /** Lines of the base. */
  removed: number[];
  /** The hunk's new code. */
  added: string[];
}

/** Layout counts only inside literals, and between words. */
function tokens(lines: string[]): string {
  const text = lines.join("\n");
  const literals = text.match(/["'].*["']/g) ?? [];
  const endsDirective = text.includes("#") ? /\w+|\S|\n/g : /\w+|[-+&|<>=!]+|\S/g;
  return [...(lines.map(withoutLiterals).join("\n").match(endsDirective) ?? []), ...literals].join(" ");
}

/** Hunks that change only comments or layout give none. `after` is the file's new code. */
export function editsOf(file: SourceFile, hunks: readonly Hunk[], after: readonly string[]): CodeEdit[] {
  return hunks.flatMap((hunk): CodeEdit[] => {
    const { oldStart, oldCount, newStart, newCount } = hunk;
    const removed = lineRange(oldStart, oldStart + oldCount - 1).filter((line) => file.line(line) !== "");
    const added = after.slice(newStart, newStart + newCount).filter((line) => line !== "");
    if (tokens(removed.map((line) => file.line(line))) === tokens(added)) return [];
    if (removed.length === 0) {
      const item = file.itemAt(oldStart);
      return [{ item: item?.last === oldStart ? undefined : item, hunk, removed, added }];
    }
    const edits: CodeEdit[] = [];
    for (const line of removed) {
      const latest = edits.at(-1);
      if (latest?.item && line <= latest.item.last) latest.removed.push(line);
      else edits.push({ item: file.itemAt(line), hunk, removed: [line], added });
    }
    return edits;
  });
}

function leastIndent(lines: string[]): number {
  return lines.filter(showsNesting).reduce((least, line) => Math.min(least, indentOf(line)), Infinity);
}

/** The lines that stand for one of a function: itself, or with no block of its own, those around it. */
export function proxyLines(file: SourceFile, item: CItem, line: number): number[] {
  if (hasOwnBlock(file, line)) return [line];
  const text = file.line(line);
  const indent = showsNesting(text) ? indentOf(text) : 0;
  const before = lineBefore(file, item, line - 1, indent);
  // Above the first block there is only the function's head.
  const after = lineAfter(file, item, line + 1, before === null ? 0 : indent);
  return [before, after].filter((found) => found !== null);
}

/** The lines of a function that a run must reach if the edit is to matter to it. */
export function linesAffected(file: SourceFile, item: CItem, { hunk, removed, added }: CodeEdit): number[] {
  const lines = removed.flatMap((line) => proxyLines(file, item, line));
  const depth = leastIndent(added);
  const newArm = added.some((text) => ARM.test(text) && indentOf(text) <= depth);
  if (removed.length > 0 && !newArm && depth >= leastIndent(removed.map((line) => file.line(line))))
    return lines;

  const above = (removed[0] ?? hunk.oldStart + 1) - 1;
  const below = (removed.at(-1) ?? hunk.oldStart) + 1;
  const indent = Number.isFinite(depth) ? depth : 0;
  // Code that is put before a statement runs when that does. But a new `else` or `case` is chosen above.
  const next = newArm ? null : lineAfter(file, item, below, indent);
  const found = next ?? lineBefore(file, item, above, indent) ?? lineAfter(file, item, below, 0);
  return found === null ? lines : [...lines, found];
}
