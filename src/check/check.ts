import { formatDuration } from "../config/units.js";
import { Budget } from "../engine/budget.js";
import { Unknown } from "../engine/outcome.js";
import { endsUncommitted } from "../repo/mirror/uncommitted.js";
import type { Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import { listIndexes } from "../select/coverage/index/index-store.js";
import { errorCode, InputError, messageOf, TransientError } from "../util/errors.js";
import { failuresOf, LastFailures, withFailedChecks } from "./memory/last-failures.js";
import { recallPlan } from "./memory/recall-plan.js";
import { pruneResultsIfDue } from "./memory/result-store.js";
import type { Plan } from "./plan.js";
import { needsBaseForProfile, settingsFor } from "./project/choose-profile.js";
import { excuseEmptySubmodules } from "./project/empty-submodules.js";
import { withTypedVariables } from "./project/typed-variables.js";
import { needsRecheck, remarksOnTip, removeRunLogs } from "./recheck.js";
import { ReportDraft } from "./report-draft.js";
import { Timeline } from "./timeline.js";
import type { Check, CheckContext, CheckOptions } from "./types.js";
import { chooseVariants } from "./variants.js";

/** The share of `limits.series` at which work is ended, so that what is known by then can be written up. */
const WORKING_SHARE = 0.9;

interface StageOptions extends CheckOptions {
  /** What went wrong on the main branch's tip, when the series is checked again on the commit that it fits. */
  onTip?: Report;
}

/** The pipeline. Each stage adds to `report` as it ends, so that an `error` still says how far it got. */
async function runStages(
  submission: Submission,
  given: CheckContext,
  options: StageOptions,
  { report, budget }: { report: ReportDraft; budget: Budget },
): Promise<void> {
  const { mirror } = given;
  const { onTip } = options;

  // Find the base, and apply the patches to it.
  given.progress?.({ kind: "step", text: "Applying the patches" });
  const [latestIndex] = onTip || options.command === "lint" ? [] : await listIndexes(given.settings);
  const applied = await mirror.apply(submission, { base: options.base, indexed: latestIndex?.commit });
  report.add({ series: applied.series, base: applied.base });
  report.remarkOn("apply", applied.remarks);

  // The base tells which project this is.
  const settings = applied.base ? await settingsFor(given, applied.base.commit) : given.settings;
  const context = { ...given, settings };
  chooseVariants(settings, options.matrix);
  report.add({ profile: settings.profile.name });
  if (applied.base && given.settings.profileIsGuess) {
    report.remarkOn("profile", [`The profile is ${settings.profile.name}, recognised from the base tree.`]);
  }
  if (applied.kind === "skipped") return report.add({ verdict: "skipped", reason: applied.reason });
  if (applied.kind === "rejected") return report.add({ verdict: "fail", findings: [applied.finding] });

  const line = { ...applied, endsUncommitted: endsUncommitted(submission) };
  const timeline = new Timeline(line, mirror, settings.profile.suite);
  const patchTrees = await Promise.all(applied.patches.map(({ commit }) => mirror.treeId(commit)));
  report.add({ tree: patchTrees.at(-1) ?? "", patchTrees });

  const lastFailures = await LastFailures.of(context, timeline, options);
  const failures = [
    ...(onTip ? failuresOf(onTip, "it fails on a newer base") : []),
    ...lastFailures.failures,
  ];
  const selectScripts = async (): Promise<Plan | null> => {
    if (options.command !== "lint") given.progress?.({ kind: "step", text: "Choosing the test scripts" });
    const plan = options.command === "lint" ? null : await recallPlan(timeline, context, options, failures);
    report.addPlan(plan, options.quick);
    return plan;
  };
  if (options.command === "plan")
    return report.add({ unrun: (await selectScripts())?.unrun ?? [], verdict: "pass" });

  // Select the scripts; build, lint and test; judge what fails, and try the merges.
  const { runSeries } = await import("./run-series.js");
  const series = { submission, applied, timeline, planning: selectScripts() };
  try {
    const { onFirstRun } = lastFailures;
    await runSeries(series, withFailedChecks(context, failures), options, { report, budget, onFirstRun });
    await excuseEmptySubmodules(report, timeline, mirror, settings.profile);
  } finally {
    await lastFailures.note(report.known, budget.over !== null);
  }
  report.add({ findings: report.known.findings.map((one) => withTypedVariables(one, settings.profile)) });
  if (context.owner !== undefined) await pruneResultsIfDue(settings.state);
  if (onTip?.base && report.known.verdict === "pass")
    report.remark(remarksOnTip(onTip.base.commit, onTip.base.branch, onTip.findings));
}

/** The pipeline, within the time limit, with any trouble as an `error`. */
async function checkOnce(
  submission: Submission,
  context: CheckContext,
  options: StageOptions,
): Promise<Report> {
  const { settings } = context;
  const { series: limit } = settings.config.limits;
  // A misspelt variant is refused as soon as the profile is known.
  if (!needsBaseForProfile(settings)) chooseVariants(settings, options.matrix);
  const overrun = new Unknown("time", `the check took more than its ${formatDuration(limit)}`);
  const whole = new Budget().cap(limit, overrun);
  const budget = whole.child().cap(WORKING_SHARE * limit, overrun);
  const cancel = (): void => {
    context.progress?.({ kind: "step", text: "Stopping" });
    whole.end(new Unknown("time", "the check was cancelled"));
  };
  if (context.signal?.aborted) cancel();
  context.signal?.addEventListener("abort", cancel);

  const { signal } = whole;
  const report = new ReportDraft(submission, settings, options.command, signal);
  try {
    const quick = options.quick ?? (settings.config.quick === true && !options.all);
    await runStages(submission, { ...context, signal }, { ...options, quick }, { report, budget });
    signal.throwIfAborted();
    return report.finish();
  } catch (error) {
    if (error instanceof InputError && !signal.aborted) throw error;
    if (process.env.PATCHTAP_DEBUG) console.error(error);
    const cause: unknown = signal.reason ?? error;
    const isTransient = cause instanceof TransientError || errorCode(cause) === "ENOSPC";
    return { ...report.finishWithError(messageOf(cause)), ...(isTransient && { transient: true }) };
  } finally {
    whole.end();
    context.signal?.removeEventListener("abort", cancel);
  }
}

/** The one entry for every caller. A series that was moved to a newer base can pass there, but never fail. */
export const check: Check = async (submission, context, options = {}) => {
  const first = await checkOnce(submission, context, options);
  if (!needsRecheck(first, context.settings.config.limits.series)) return first;
  if (first.verdict === "error" && context.signal?.aborted) return first;
  context.progress?.({ kind: "step", text: "Checking again, on the commit that the patches fit exactly" });
  await removeRunLogs(first, options.logDir);
  const second = await checkOnce(submission, context, { ...options, onTip: first });
  return { ...second, seconds: Math.round(10 * (first.seconds + second.seconds)) / 10 };
};
