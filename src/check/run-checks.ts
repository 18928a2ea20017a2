import { validateCiJobSwitches } from "../config/ci-job-schema.js";
import { reviewMessages } from "../lint/review/messages.js";
import { review } from "../lint/review/review.js";
import { isFault } from "../report/finding.js";
import type { Finding } from "../report/types.js";
import { remarksOnJudges } from "./findings/self-judging.js";
import type { JobContext } from "./jobs/context.js";
import { checkLinters } from "./jobs/linters.js";
import { mergeResults, type Results } from "./jobs/run-job.js";
import { checkStatically } from "./jobs/static-checks.js";
import type { PlannedSeries } from "./plan.js";
import { withoutColdVariants } from "./quick/quick-plan.js";
import { TestReview } from "./test-review/test-review.js";
import { withoutRetiredVariables } from "./testing/ci-variables.js";
import type { Observation } from "./testing/observation.js";
import { testSeries } from "./testing/test-series.js";
import type { CheckOptions } from "./types.js";

/** The checks that need no test script, and so are `bot lint`'s too. A new kind of check is one more entry. */
const CHECKS: ((context: JobContext) => Promise<Results>)[] = [checkLinters, checkStatically];

/** Whether a finding only says again what another has said better. */
function isEcho({ settings: { profile } }: JobContext, one: Finding, all: readonly Finding[]): boolean {
  const faults = all.filter(isFault);
  // One more compiler's word on a tip that does not build.
  if (profile.ciJobs.jobs[one.rule ?? ""]?.format === "compiler") {
    return faults.some(
      ({ kind, mended, variants }) => kind === "build" && !mended && variants.includes("default"),
    );
  }
  // The harness stopping a script for what a linter has explained.
  return faults.some(({ rule, patch }) => {
    const echo = profile.linters[rule ?? ""]?.echo;
    return (
      echo &&
      one.kind === "test" &&
      one.test === null &&
      patch === one.patch &&
      new RegExp(echo).test(one.excerpt ?? "")
    );
  });
}

/** The part of a check that runs patched code. All of it is asked for at once, and the scheduler puts it in order. */
export async function runChecks(
  context: JobContext,
  { submission, applied, plan }: PlannedSeries,
  { budget, stress, isOwn, onQueued }: CheckOptions & { onQueued?: () => void } = {},
): Promise<Results> {
  const { settings, mirror, tasks } = context;
  const { profile, config } = settings;
  validateCiJobSwitches(config, profile);
  const test = async (): Promise<Results> => {
    if (!plan) return { findings: [] };
    const usable = await withoutColdVariants(plan, tasks.executor);
    const { variants, remarks } = await withoutRetiredVariables(context, usable.variants);
    // The other half of the series' time is for each patch, and for looking into failures.
    const allowed =
      budget ?? Math.min(config.budget ?? config.limits.series / 2, plan.quick?.budget ?? Infinity);
    const testReview = new TestReview(context, variants[0]?.name, stress);
    const onFirstRun = (seen: Observation): void => {
      context.onFirstRun?.(seen);
      testReview.onFirstRun(seen);
    };
    const tested = await testSeries({ ...context, onFirstRun }, { ...usable, variants }, allowed, onQueued);
    return mergeResults([tested, { findings: await testReview.conclude(tested), remarks }]);
  };
  const lint = async (): Promise<Results> => {
    const linted = mergeResults(await Promise.all(CHECKS.map((check) => check(context))));
    const rfc = submission.kind === "mail" && submission.series.rfc;
    const advice = await review(
      { profile, trees: mirror, applied },
      { switches: config.review.rules, linted: linted.findings, rfc },
    );
    const findings = linted.findings.map((one) => ({
      ...one,
      reproduce: one.reproduce?.replace('"$BASE"', applied.base.commit) ?? null,
    }));
    return {
      ...linted,
      findings: [...findings, ...advice],
      remarks: [...(linted.remarks ?? []), ...(await remarksOnJudges(context, plan !== null))],
    };
  };
  const readMessages = async (): Promise<Results> => ({
    findings: isOwn ? await reviewMessages(context, { submission, applied }) : [],
  });
  const all = mergeResults(await Promise.all([test(), lint(), readMessages()]));
  const { untestedPlatforms } = profile.ciJobs;
  const findings = all.findings.filter((one) => !isEcho(context, one, all.findings));
  return { ...all, findings, ...(untestedPlatforms.length > 0 && { untestedPlatforms }) };
}
