import type { Hunk } from "./types.js";

/** Where a line is after the hunks, and whether it is as it was. A rewritten line gets its hunk's start. */
export function followLine(line: number, hunks: readonly Hunk[]): { line: number; intact: boolean } {
  let shift = 0;
  for (const { oldStart, oldCount, newStart, newCount } of hunks) {
    if (line < oldStart + (oldCount === 0 ? 1 : 0)) break;
    if (line < oldStart + oldCount) return { line: newStart, intact: false };
    shift += newCount - oldCount;
  }
  return { line: line + shift, intact: true };
}
