import { formatDuration } from "../config/units.js";
import type { Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import { listIndexes } from "../select/coverage/index/index-store.js";
import { BotError, errorCode, InputError, messageOf, TransientError } from "../util/errors.js";
import type { Progress } from "../util/progress.js";
import { integrationTips } from "./clashes/integration-tips.js";
import { planTests } from "./plan-tests.js";
import { needsBaseForProfile, settingsFor } from "./project/choose-profile.js";
import { needsRecheck, remarksOnTip, removeRunLogs, withFailuresFirst } from "./recheck.js";
import { ReportDraft } from "./report-draft.js";
import { reuseReport } from "./reuse-report.js";
import { Timeline } from "./timeline.js";
import type { Check, CheckContext, CheckOptions } from "./types.js";
import { chooseVariants } from "./variants.js";
import { overallVerdict } from "./verdict/overall-verdict.js";

interface StageOptions extends CheckOptions {
  /** What went wrong on the main branch's tip, when the series is checked again on the commit that it fits. */
  onTip?: Report;
}

/** The pipeline. Each stage adds to `report` as it ends, so that an `error` still says how far it got. */
async function runStages(
  submission: Submission,
  given: CheckContext,
  options: StageOptions,
  report: ReportDraft,
): Promise<void> {
  const { mirror } = given;
  const { onTip } = options;

  // Find the base, and apply the patches to it.
  const [latestIndex] = onTip || options.command === "lint" ? [] : await listIndexes(given.settings);
  const applied = await mirror.apply(submission, { base: options.base, indexed: latestIndex?.commit });
  report.add({ series: applied.series, base: applied.base });
  report.remark("apply", applied.remarks);

  // The base tells which project this is.
  const settings = applied.base ? await settingsFor(given, applied.base.commit) : given.settings;
  const context = { ...given, settings };
  chooseVariants(settings, options.matrix);
  report.add({ profile: settings.profile.name });
  if (applied.base && given.settings.profileIsGuess) {
    report.remark("profile", [`The profile is ${settings.profile.name}, recognised from the base tree.`]);
  }
  if (applied.kind === "skipped") return report.add({ verdict: "skipped", reason: applied.reason });
  if (applied.kind === "rejected") return report.add({ verdict: "fail", findings: [applied.finding] });

  const timeline = new Timeline(applied, mirror, settings.profile.suite);
  const patchTrees: string[] = [];
  for (const { commit } of applied.patches) patchTrees.push(await mirror.treeId(commit));
  report.add({ tree: patchTrees.at(-1) ?? "", patchTrees });

  // Select the scripts and their variants.
  let plan = options.command === "lint" ? null : await planTests(timeline, context, options);
  if (plan && onTip) plan = await withFailuresFirst(plan, onTip, mirror, timeline.commit(timeline.tip));
  report.add({
    variants: plan?.variants.map(({ name }) => name) ?? [],
    selection: plan?.scripts.map(({ script, reason, own }) => ({ script, reason, own })) ?? [],
  });
  if (options.quick) report.add({ quick: true });
  if (options.command === "plan") {
    report.remark("plan", plan?.remarks ?? []);
    return report.add({ verdict: "pass", unrun: plan?.quick?.unrun ?? [] });
  }
  report.remark("plan", plan?.remarks ?? []);

  const series = { submission, applied, timeline, plan };
  const trial =
    plan && integrationTips(context).length > 0
      ? new (await import("./clashes/early-trial.js")).EarlyTrial(series, context, options)
      : null;
  const progress: Progress = (event) => {
    context.progress?.(event);
    trial?.follow(event);
  };
  try {
    if (!(await reuseReport(series, context, options, report))) {
      // Build, lint, test, and judge what fails.
      const { lintAndTest } = await import("./lint-and-test.js");
      const { remarks = [], ...results } = await lintAndTest(
        series,
        { ...context, progress },
        { ...options, onWindingDown: () => trial?.start() },
      );
      report.add({ ...results, ...overallVerdict(results) });
      report.remark("runs", remarks);
    }
    if (report.known.verdict !== "pass") return;
    if (onTip) report.remark("apply", [...applied.remarks, ...remarksOnTip(onTip)]);

    // Merge a series that passes into the integration branches. Nothing that happens there changes the verdict.
    if (trial) report.addClashes(await trial.finish());
  } finally {
    await trial?.close();
  }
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
  const stop = new AbortController();
  const cancel = (): void => stop.abort(new BotError("the check was cancelled"));
  const overrun = (): void =>
    stop.abort(new BotError(`the check took more than its ${formatDuration(limit)}`));
  const timer = setTimeout(overrun, limit);
  const deadline = performance.now() + limit;
  if (context.signal?.aborted) cancel();
  context.signal?.addEventListener("abort", cancel);

  const report = new ReportDraft(submission, settings, options.command, stop.signal);
  try {
    const quick = options.quick ?? (settings.config.quick === true && !options.all);
    const trialMerges = options.trialMerges ?? (quick ? "quick" : "full");
    const resolved = { ...options, quick, trialMerges, deadline };
    await runStages(submission, { ...context, signal: stop.signal }, resolved, report);
    return report.finish();
  } catch (error) {
    if (error instanceof InputError && !stop.signal.aborted) throw error;
    if (process.env.PATCHTAP_DEBUG) console.error(error);
    const cause: unknown = stop.signal.reason ?? error;
    const isTransient = cause instanceof TransientError || errorCode(cause) === "ENOSPC";
    return { ...report.finishWithError(messageOf(cause)), ...(isTransient && { transient: true }) };
  } finally {
    clearTimeout(timer);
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
