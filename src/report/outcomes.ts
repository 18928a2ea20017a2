import { groupBy } from "../util/collections.js";
import { faultsOf, LEAK_RULE } from "./describe-faults.js";
import type { Finding, Report, Run } from "./types.js";

export type Outcome = "FAIL" | "flaky" | "as base" | "not ok" | "ok" | "skipped";

/** Tells what became of a run. Only what the series is blamed for is a `FAIL`. */
export function outcomes(report: Report): (run: Run) => Outcome {
  const atTip = report.findings.filter(({ kind, mended }) => kind === "test" && !mended);
  const byScript = groupBy(atTip, ({ script }) => script ?? "");
  const faults = new Set(faultsOf(report));
  const leaks = atTip.filter((one) => one.rule === LEAK_RULE);
  return (run) => {
    if (run.failed === 0 && run.problem === null) {
      return run.skippedAll !== null || (run.skipped > 0 && run.passed === 0) ? "skipped" : "ok";
    }
    // One finding stands for a leak, whichever scripts reach it.
    const found: Finding[] = [...(byScript.get(run.script) ?? []), ...(run.failed === 0 ? leaks : [])].filter(
      ({ variants }) => variants.length === 0 || variants.includes(run.variant),
    );
    if (found.some((one) => faults.has(one))) return "FAIL";
    if (found.some(({ status }) => status === "flaky")) return "flaky";
    return found.some(({ status }) => status === "preexisting") ? "as base" : "not ok";
  };
}
