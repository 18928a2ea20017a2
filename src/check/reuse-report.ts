import { CLASH_RULE } from "../report/sections/clashes.js";
import type { Report } from "../report/types.js";
import type { PlannedSeries } from "./plan.js";
import type { ReportDraft } from "./report-draft.js";
import type { CheckContext, CheckOptions } from "./types.js";

const REUSED = "Patches with the same content were tested on this base before; these are those results.";

/** The one rule that reads commit messages. */
const OF_MESSAGES = "missing-sign-off";

/** The same tip says nothing about the patches on the way to it, and the plan may ask for more by now. */
function mayStandIn(earlier: Report, planned: Report): boolean {
  const numbers = ({ series }: Report): string => `${series.patches.map(({ number }) => number)}`;
  const selected = new Set(earlier.selection.map(({ script }) => script));
  return (
    earlier.remarkKinds !== undefined &&
    (!earlier.quick || planned.quick === true) &&
    earlier.patchTrees?.join() === planned.patchTrees?.join() &&
    numbers(earlier) === numbers(planned) &&
    (planned.quick
      ? planned.variants.every((name) => earlier.variants.includes(name))
      : earlier.variants.join() === planned.variants.join()) &&
    planned.selection.every(({ script }) => selected.has(script))
  );
}

/** Fills `report` from an earlier check of the same trees, if there is one. Commit messages are reviewed afresh. */
export async function reuseReport(
  { submission, applied }: PlannedSeries,
  { settings, mirror }: CheckContext,
  options: CheckOptions,
  report: ReportDraft,
): Promise<boolean> {
  const earlier = options.reuse?.({
    base: await mirror.treeId(applied.start),
    tree: report.known.tree ?? "",
  });
  if (!earlier || !mayStandIn(earlier, report.known)) return false;
  const { review } = await import("../lint/review/review.js");
  const rfc = submission.kind === "mail" && submission.series.rfc;
  const advice = await review(
    { profile: settings.profile, trees: mirror, applied },
    { switches: settings.config.review.rules, linted: [], rfc },
  );
  const findings = [
    ...earlier.findings.filter(({ rule }) => rule !== OF_MESSAGES && rule !== CLASH_RULE),
    ...advice.filter(({ rule }) => rule === OF_MESSAGES),
  ];
  // The integration branches have moved on.
  const { trialMerges: _, ...lasting } = earlier;
  report.add({ ...lasting, series: applied.series, base: applied.base, findings, quick: earlier.quick });
  report.remark(
    "runs",
    earlier.remarks.filter((_, at) => earlier.remarkKinds?.[at] === "runs"),
  );
  report.remark("reused", [REUSED]);
  return true;
}
