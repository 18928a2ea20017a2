import type { Hunk } from "./types.js";

/** Where a line is after the hunks: one line if it is as it was, and else all that replace it, if any. */
export function linesAfter(
  line: number,
  hunks: readonly Hunk[],
): { first: number; last: number; intact: boolean } {
  let shift = 0;
  for (const { oldStart, oldCount, newStart, newCount } of hunks) {
    if (line < oldStart + (oldCount === 0 ? 1 : 0)) break;
    if (line < oldStart + oldCount) return { first: newStart, last: newStart + newCount - 1, intact: false };
    shift += newCount - oldCount;
  }
  return { first: line + shift, last: line + shift, intact: true };
}

/** The same as one line. A rewritten line gets its hunk's start. */
export function followLine(line: number, hunks: readonly Hunk[]): { line: number; intact: boolean } {
  const { first, intact } = linesAfter(line, hunks);
  return { line: first, intact };
}
