import { isFault } from "../../report/finding.js";
import type { Report } from "../../report/types.js";

/** `reason` says why the tests cannot give a pass. A confirmed fault stands all the same. */
export function overallVerdict({
  findings,
  reason = null,
}: Pick<Report, "findings"> & Partial<Pick<Report, "reason">>): Pick<Report, "verdict" | "reason"> {
  if (findings.some(isFault)) return { verdict: "fail", reason: null };
  return { verdict: reason === null ? "pass" : "error", reason };
}
