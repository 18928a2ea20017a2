import { mkdir } from "node:fs/promises";
import { isEcho, lintSeries, repeatsBuild } from "../lint/lint-series.js";
import type { Report } from "../report/types.js";
import type { Executor } from "../run/executor.js";
import { BuildLog } from "../run/trees/build-log.js";
import { BotError } from "../util/errors.js";
import { settleAll } from "../util/promises.js";
import { excusingLimits } from "./ci-jobs/excuse-limits.js";
import { runTestJobs } from "./ci-jobs/run-test-jobs.js";
import { limitQuickRuns } from "./limit-quick-runs.js";
import type { Plan, PlannedSeries } from "./plan.js";
import { withoutColdVariants } from "./quick/quick-plan.js";
import { RunCache } from "./testing/run-cache.js";
import type { TestContext } from "./testing/test-context.js";
import { TimeLimit } from "./testing/time-limit.js";
import type { Timeline } from "./timeline.js";
import type { CheckContext, CheckOptions } from "./types.js";
import { NO_CACHE, openBaseCache } from "./verdict/base-result-cache.js";
import { orElse } from "./verdict/cannot-judge.js";
import { openFlakeHistory } from "./verdict/flake-history.js";

async function openTestContext(
  executor: Executor,
  timeline: Timeline,
  plan: Plan,
  context: CheckContext,
): Promise<TestContext> {
  const { settings, mirror, progress = (): void => {} } = context;
  const { state, profile, config } = settings;
  const toolchain = executor.sharedToolchain;
  const scope = [await mirror.treeId(timeline.commit(0)), toolchain, profile.suite, config.limits];
  const runCache = new RunCache(
    excusingLimits(executor, plan.variants, timeline.commit(0)),
    toolchain === null ? NO_CACHE : openBaseCache(state, scope),
  );
  return {
    settings: { ...settings, jobs: executor.jobs },
    timeline,
    executor,
    runCache,
    history: openFlakeHistory(state),
    variants: plan.variants,
    progress,
  };
}

/** The part of a check that runs patched code: lint beside tests. Nothing of it is left when it returns. */
export async function lintAndTest(
  { submission, applied, timeline, plan }: PlannedSeries,
  outer: CheckContext,
  options: CheckOptions,
): Promise<Partial<Report> & Pick<Report, "findings">> {
  // Trouble on one side ends the other.
  const trouble = new AbortController();
  const giveUp = (error: unknown): never => {
    trouble.abort(error);
    throw trouble.signal.reason;
  };
  const context = {
    ...outer,
    buildLog: options.logDir ? new BuildLog(options.logDir, timeline.commit(timeline.tip)) : undefined,
    signal: AbortSignal.any([trouble.signal, ...(outer.signal ? [outer.signal] : [])]),
  };
  if (options.logDir) await mkdir(options.logDir, { recursive: true });
  const commits = applied.patches.map(({ commit }) => commit);
  const settings = plan ? await limitQuickRuns(context.settings, timeline) : context.settings;
  const executor = await context.openExecutor(
    { ...context, settings },
    [applied.start, ...commits],
    options.noSandbox,
  );
  const timeLimit = new TimeLimit(settings.config.limits.series, options.deadline);
  const linting = lintSeries(submission, applied, context, executor.runInTree, options).catch(giveUp);
  try {
    if (!plan) return await linting;
    const unlinted = { findings: [], reason: `the linters did not finish, as ${timeLimit.reason}` };
    const lintingInTime = orElse(
      timeLimit.within(() => linting),
      unlinted,
    );
    const test = async (): ReturnType<typeof runTestJobs> => {
      const usable = options.matrix ? plan : await withoutColdVariants(plan, executor);
      const testContext = await openTestContext(executor, timeline, usable, context);
      return runTestJobs(testContext, usable, context.mirror, options);
    };
    const testing = test().catch(giveUp);
    await settleAll<unknown>([lintingInTime, testing]);
    const [linted, tested] = await Promise.all([lintingInTime, testing]);
    const findings = [
      ...tested.findings.filter((one) => !isEcho(one, linted.findings, context)),
      ...linted.findings.filter((one) => !repeatsBuild(one, tested.findings, context)),
    ];
    const ciJobs = [tested, linted].flatMap((part: Partial<Report>) => part.ciJobs ?? []);
    return { ...linted, ...tested, findings, ...(ciJobs.length > 0 && { ciJobs }) };
  } finally {
    // Waiting for a build or a linter that is still at work would cost the results that there are.
    if (timeLimit.millisecondsLeft() <= 0) trouble.abort(new BotError(timeLimit.reason));
    await Promise.allSettled([linting]);
    await executor.close();
  }
}
