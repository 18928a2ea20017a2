import { CLASH_RULE } from "../report/describe-faults.js";
import type { RemarkKind, Report } from "../report/types.js";
import { digest } from "../util/digest.js";
import { packageVersion } from "../util/package.js";
import type { JobContext } from "./jobs/context.js";
import type { PlannedSeries } from "./plan.js";
import type { ReportDraft } from "./report-draft.js";
import type { CheckContext, CheckOptions } from "./types.js";

const REUSED = "Patches with the same content were tested on this base before; these are those results.";

/** The one rule that reads commit messages. */
const OF_MESSAGES = "missing-sign-off";
/** The kinds of remark that come of running, and not of applying or planning. */
const OF_RUNS: RemarkKind[] = ["runs", "harness", "disabled", "detail"];

/** Names all that a check's results depend on, besides the trees. */
export function inputsOf(
  { applied, plan }: PlannedSeries,
  { settings, tasks }: JobContext,
  { budget }: CheckOptions,
): string {
  const { limits, sandbox, ciJobs, review, budget: usual } = settings.config;
  const numbers = applied.patches.map(({ number }) => number);
  const given = [settings.profile, limits, sandbox, ciJobs, review, budget ?? usual];
  return digest([packageVersion(), tasks.executor.toolchain, given, numbers, plan]);
}

/** A failure may be the machine's, and a check that time cut short may get further: only a whole, clean pass holds. */
function holdsAgain({ verdict, findings, unjudged, unrun, quick }: Report): boolean {
  const isClean = findings.every(({ kind }) => kind === "advice") && !unjudged;
  return verdict === "pass" && isClean && !quick && unrun.length === 0;
}

/** Fills `report` from an earlier check that a fresh one would only repeat. Commit messages are reviewed afresh. */
export async function reuseReport(
  { submission, applied }: PlannedSeries,
  { settings, mirror }: CheckContext,
  options: CheckOptions,
  report: ReportDraft,
): Promise<boolean> {
  const { tree, inputs, patchTrees } = report.known;
  const earlier = options.reuse?.({ base: await mirror.treeId(applied.start), tree: tree ?? "" });
  if (
    !earlier ||
    earlier.inputs !== inputs ||
    `${earlier.patchTrees}` !== `${patchTrees}` ||
    !holdsAgain(earlier)
  )
    return false;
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
  const { trialMerges: _, remarks, remarkKinds, ...lasting } = earlier;
  report.add({ ...lasting, series: applied.series, base: applied.base, findings });
  const all = remarks.map((text, at) => ({ text, kind: remarkKinds[at] ?? "runs" }));
  report.remark([...all.filter(({ kind }) => OF_RUNS.includes(kind)), { kind: "reused", text: REUSED }]);
  return true;
}
