import type { Applied, Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import { isRemarkOnRuns } from "./findings/run-remarks.js";
import type { CheckContext } from "./types.js";

export const REUSED =
  "Patches with the same content were tested on this base before; these are those results.";

/** The one rule that reads commit messages. */
const OF_MESSAGES = "missing-sign-off";

/** The same tip says nothing about the patches on the way to it, and the plan may ask for more by now. */
export function mayStandIn(earlier: Report, planned: Partial<Report>): boolean {
  const numbers = ({ series }: Partial<Report>): string => `${series?.patches.map(({ number }) => number)}`;
  const selected = new Set(earlier.selection.map(({ script }) => script));
  return (
    earlier.patchTrees?.join() === planned.patchTrees?.join() &&
    numbers(earlier) === numbers(planned) &&
    earlier.variants.join() === planned.variants?.join() &&
    (planned.selection ?? []).every(({ script }) => selected.has(script))
  );
}

/** The results of an earlier report, with the commit messages reviewed afresh. `remarks` are this check's. */
export async function carryOver(
  earlier: Report,
  { submission, applied, remarks }: { submission: Submission; applied: Applied; remarks: string[] },
  { settings, mirror }: CheckContext,
): Promise<Partial<Report>> {
  const { review } = await import("../lint/review/review.js");
  const rfc = submission.kind === "mail" && submission.series.rfc;
  const advice = await review(
    { profile: settings.profile, trees: mirror, applied },
    { switches: settings.config.review.rules, linted: [], rfc },
  );
  return {
    ...earlier,
    series: applied.series,
    base: applied.base,
    findings: [
      ...earlier.findings.filter(({ rule }) => rule !== OF_MESSAGES),
      ...advice.filter(({ rule }) => rule === OF_MESSAGES),
    ],
    remarks: [...remarks, ...earlier.remarks.filter(isRemarkOnRuns), REUSED],
  };
}
