import { mkdir } from "node:fs/promises";
import { formatDuration } from "../config/units.js";
import type { Applied, Submission } from "../repo/types.js";
import { isFault } from "../report/finding.js";
import type { Report } from "../report/types.js";
import { BotError, InputError, messageOf } from "../util/errors.js";
import { blankReport } from "./blank-report.js";
import { makePlan } from "./plan-tests.js";
import { carryOver, mayStandIn } from "./reuse-report.js";
import { Timeline } from "./timeline.js";
import type { Check, CheckContext, CheckOptions } from "./types.js";
import { chooseVariants } from "./variants.js";

/** Yields what is known as it becomes known, so that an `error` still says how far the check got. */
async function* stages(
  submission: Submission,
  given: CheckContext,
  options: CheckOptions,
): AsyncGenerator<Partial<Report>> {
  const { command = "check", base, logDir } = options;
  const outcome = await given.mirror.apply(submission, { base });
  yield { series: outcome.series, base: outcome.base, remarks: outcome.remarks };
  const context =
    outcome.base && options.settle
      ? { ...given, settings: await options.settle(outcome.base.commit) }
      : given;
  const { settings, mirror } = context;
  chooseVariants(settings, options.matrix);
  yield { profile: settings.profile.name };
  if (outcome.kind === "skipped") return yield { verdict: "skipped", reason: outcome.reason };
  if (outcome.kind === "rejected") return yield { verdict: "fail", findings: [outcome.finding] };

  const applied: Applied = outcome;
  const timeline = new Timeline(applied, mirror, settings.profile.suite);
  const patchTrees: string[] = [];
  for (const { commit } of applied.patches) patchTrees.push(await mirror.treeId(commit));
  const tree = patchTrees.at(-1) ?? "";
  yield { tree, patchTrees };

  const plan = command === "lint" ? null : await makePlan(timeline, context, options);
  const remarks = [...applied.remarks, ...(plan?.remarks ?? [])];
  const planned = {
    variants: plan?.variants.map(({ name }) => name) ?? [],
    selection: plan?.scripts.map(({ script, reason, own }) => ({ script, reason, own })) ?? [],
    remarks,
  };
  yield planned;
  if (command === "plan") return yield { verdict: "pass" };

  const earlier = options.reuse?.({ base: await mirror.treeId(applied.start), tree });
  if (earlier && mayStandIn(earlier, { ...planned, series: applied.series, patchTrees })) {
    return yield await carryOver(earlier, { submission, applied, remarks }, context);
  }

  if (logDir) await mkdir(logDir, { recursive: true });
  const { lintAndTest } = await import("./lint-and-test.js");
  const found = await lintAndTest({ submission, applied, timeline, plan }, context, options);
  const verdict = found.findings.some(isFault) ? "fail" : "pass";
  yield { ...found, verdict, remarks: [...remarks, ...(found.remarks ?? [])] };
}

/** The whole pipeline, for every caller. */
export const check: Check = async (submission, context, options = {}) => {
  const began = performance.now();
  const { series: limit } = context.settings.config.limits;
  // A misspelt variant is refused as soon as the profile is known.
  if (!options.settle) chooseVariants(context.settings, options.matrix);
  const stop = new AbortController();
  const cancel = (): void => stop.abort(new BotError("the check was cancelled"));
  const overrun = (): void =>
    stop.abort(new BotError(`the check took more than its ${formatDuration(limit)}`));
  const timer = setTimeout(overrun, limit);
  if (context.signal?.aborted) cancel();
  context.signal?.addEventListener("abort", cancel);

  const report = blankReport(submission, context.settings, options.command);
  try {
    for await (const known of stages(submission, { ...context, signal: stop.signal }, options)) {
      stop.signal.throwIfAborted();
      Object.assign(report, known);
    }
  } catch (error) {
    if (error instanceof InputError && !stop.signal.aborted) throw error;
    if (process.env.PATCHTAP_DEBUG) console.error(error);
    Object.assign(report, { verdict: "error", reason: messageOf(stop.signal.reason ?? error) });
  } finally {
    clearTimeout(timer);
    context.signal?.removeEventListener("abort", cancel);
  }
  return { ...report, seconds: Math.round((performance.now() - began) / 100) / 10 };
};
