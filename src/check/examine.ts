import type { Applied, Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import { settleAll } from "../util/promises.js";
import { NO_CACHE, openBaseCache } from "./base-cache.js";
import { Evidence } from "./evidence.js";
import type { Facility } from "./executor.js";
import { openFacility } from "./facility.js";
import { openFlakeHistory } from "./history.js";
import { isEcho, lintSeries } from "./lint-series.js";
import type { Plan } from "./plan.js";
import { type Tested, testSeries } from "./test-series.js";
import type { Timeline } from "./timeline.js";
import type { Trial } from "./trial.js";
import type { CheckContext, CheckOptions } from "./types.js";

interface Subject {
  submission: Submission;
  applied: Applied;
  timeline: Timeline;
  /** Null when the series is only to be linted. */
  plan: Plan | null;
}

async function openTrial(
  lab: Facility,
  timeline: Timeline,
  plan: Plan,
  context: CheckContext,
): Promise<Trial> {
  const { settings, mirror, progress = (): void => {} } = context;
  const { state, profile, config } = settings;
  const toolchain = lab.sharedToolchain;
  const scope = [await mirror.treeId(timeline.commit(0)), toolchain, profile.suite, config.limits];
  const evidence = new Evidence(lab, toolchain === null ? NO_CACHE : openBaseCache(state, scope));
  return {
    settings: { ...settings, jobs: lab.jobs },
    timeline,
    evidence,
    history: openFlakeHistory(state),
    variants: plan.variants,
    progress,
  };
}

/** The part of a check that runs patched code: lint beside tests. Nothing of it is left when it returns. */
export async function examine(
  { submission, applied, timeline, plan }: Subject,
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
    signal: AbortSignal.any([trouble.signal, ...(outer.signal ? [outer.signal] : [])]),
  };
  const commits = applied.patches.map(({ commit }) => commit);
  const lab = await openFacility(context, [applied.start, ...commits], options.noSandbox);
  try {
    const linting = lintSeries(submission, applied, context, lab.runInTree).catch(giveUp);
    if (!plan) return await linting;
    const testing: Promise<Tested> = openTrial(lab, timeline, plan, context)
      .then((trial) => testSeries(trial, plan, context.mirror, options))
      .catch(giveUp);
    await settleAll<unknown>([linting, testing]);
    const [linted, tested] = await Promise.all([linting, testing]);
    const findings = [
      ...tested.findings.filter((one) => !isEcho(one, linted.findings, context)),
      ...linted.findings,
    ];
    return { ...tested, linters: linted.linters, findings };
  } finally {
    await lab.close();
  }
}
