import { mkdir } from "node:fs/promises";
import type { Budget } from "../engine/budget.js";
import { LintLog } from "../lint/lint-log.js";
import { isFault } from "../report/finding.js";
import { BuildLog } from "../run/trees/build-log.js";
import { digest } from "../util/digest.js";
import { packageVersion } from "../util/package.js";
import { type Clashes, findClashes } from "./clashes/find-clashes.js";
import { COMPLETE, QUICK } from "./effort.js";
import { type JobContext, openTasks } from "./jobs/context.js";
import { recallTrial } from "./memory/recall-trial.js";
import type { PlannedSeries } from "./plan.js";
import type { ReportDraft } from "./report-draft.js";
import { runChecks } from "./run-checks.js";
import type { CheckContext, CheckOptions } from "./types.js";

/** Names all that a check's results depend on, besides the trees. */
function inputsOf(
  { applied, plan }: PlannedSeries,
  { settings, tasks }: JobContext,
  { budget }: CheckOptions,
): string {
  const { limits, sandbox, ciJobs, review, budget: usual } = settings.config;
  const numbers = applied.patches.map(({ number }) => number);
  const given = [settings.profile, limits, sandbox, ciJobs, review, budget ?? usual];
  return digest([packageVersion(), tasks.executor.toolchain, given, numbers, plan]);
}

/** Checks a series that is applied and planned, and tries its merges on the cores that this leaves idle. */
export async function runSeries(
  series: PlannedSeries,
  given: CheckContext,
  options: CheckOptions,
  { budget, report }: { budget: Budget; report: ReportDraft },
): Promise<void> {
  const { applied, timeline, plan } = series;
  const { logDir, noSandbox } = options;
  const outer = { ...given, reused: { builds: 0, checks: 0, runs: 0 } };
  const merges = plan !== null && !options.only;
  if (logDir) await mkdir(logDir, { recursive: true });
  const buildLog = logDir ? new BuildLog(logDir, timeline.commit(timeline.tip)) : undefined;
  const commits = applied.patches.map(({ commit }) => commit);
  const tasks = await openTasks({ ...outer, buildLog }, [applied.start, ...commits], budget, { noSandbox });
  const ofTrial = budget.child();
  const { settings, mirror, progress = (): void => {} } = outer;
  const effort = options.quick ? { ...QUICK, eachPatch: plan?.eachPatch ?? false } : COMPLETE;
  const context: JobContext = {
    settings,
    mirror,
    timeline,
    tasks,
    effort,
    progress,
    logDir,
    lintLog: new LintLog(),
  };
  let trial: Promise<Clashes> | undefined;
  const tryMerges = (): Promise<Clashes> => {
    const onTrial = { ...outer, effort, budget: ofTrial, after: tasks };
    trial ??= recallTrial(series, onTrial, options, () => findClashes(series, onTrial, options));
    // It is awaited at the end.
    trial.catch(() => {});
    return trial;
  };

  try {
    report.add({ inputs: inputsOf(series, context, options) });
    const onQueued = async (): Promise<void> => {
      await tasks.idleCore();
      if (merges && !tasks.terms.budget.over) void tryMerges();
    };
    const results = await runChecks({ ...context, onBlame: () => ofTrial.end() }, series, {
      ...options,
      onQueued,
    });
    const {
      leads: _,
      unknowns: __,
      remarks = [],
      reason = null,
      unjudged = [],
      ciJobs = [],
      ...fields
    } = results;
    const verdict = fields.findings.some(isFault) ? "fail" : reason === null ? "pass" : "error";
    report.add({ ...fields, verdict, reason: verdict === "error" ? reason : null });
    report.add({ ...(unjudged.length > 0 && { unjudged }), ...(ciJobs.length > 0 && { ciJobs }) });
    report.remark(remarks);
    if (merges && report.known.verdict === "pass") void tryMerges();
  } finally {
    if (report.known.verdict !== "pass") ofTrial.end();
    await Promise.all([
      tasks.close().finally(() => trial?.catch(() => {})),
      logDir && context.lintLog?.save(logDir),
    ]);
  }
  // Nothing that happens on a trial merge changes the verdict.
  if (trial && report.known.verdict === "pass") report.addClashes(await trial);
  if (Object.values(outer.reused).some(Boolean)) report.add({ reused: outer.reused });
}
