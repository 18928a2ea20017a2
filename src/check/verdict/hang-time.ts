import type { ScriptResult } from "../../run/harness/types.js";

/** A hang that was waited out once shows again in this many times what the script takes without it. */
const HANG = { factor: 10, leastMilliseconds: 30_000 };

export function timeToShowHang(seconds: number): number {
  return Math.ceil(Math.max(HANG.leastMilliseconds, 1000 * HANG.factor * seconds));
}

/** The test in which a run was stopped. Without a trace, it is known only by how many came before. */
export function placeOfHang({ problem, cases }: ScriptResult): string | number {
  return problem?.test?.title ?? cases.length;
}
