import { mkdir } from "node:fs/promises";
import type { Budget } from "../engine/budget.js";
import { LintLog } from "../lint/lint-log.js";
import { isFault } from "../report/finding.js";
import { BuildLog } from "../run/trees/build-log.js";
import { type Clashes, findClashes } from "./clashes/find-clashes.js";
import { COMPLETE, QUICK } from "./effort.js";
import { type JobContext, openTasks } from "./jobs/context.js";
import type { PlannedSeries } from "./plan.js";
import type { ReportDraft } from "./report-draft.js";
import { inputsOf, reuseReport } from "./reuse-report.js";
import { runChecks } from "./run-checks.js";
import type { CheckContext, CheckOptions } from "./types.js";

/** Checks a series that is applied and planned, and tries its merges on the cores that this leaves idle. */
export async function runSeries(
  series: PlannedSeries,
  outer: CheckContext,
  options: CheckOptions,
  { budget, report }: { budget: Budget; report: ReportDraft },
): Promise<void> {
  const { applied, timeline, plan } = series;
  const { logDir, noSandbox } = options;
  if (logDir) await mkdir(logDir, { recursive: true });
  const buildLog = logDir ? new BuildLog(logDir, timeline.commit(timeline.tip)) : undefined;
  const commits = applied.patches.map(({ commit }) => commit);
  const tasks = await openTasks({ ...outer, buildLog }, [applied.start, ...commits], budget, { noSandbox });
  const ofTrial = budget.child();
  const { settings, mirror, progress = (): void => {} } = outer;
  const effort = options.quick ? QUICK : COMPLETE;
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
    trial ??= findClashes(series, { ...outer, effort, budget: ofTrial, after: tasks }, options);
    return trial;
  };

  try {
    report.add({ inputs: inputsOf(series, context, options) });
    if (!(await reuseReport(series, outer, options, report))) {
      const onQueued = async (): Promise<void> => {
        await tasks.idleCore();
        if (!tasks.terms.budget.over) void tryMerges();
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
    }
    if (plan && report.known.verdict === "pass") void tryMerges();
  } finally {
    if (report.known.verdict !== "pass") ofTrial.end();
    await Promise.all([tasks.close().finally(() => trial), logDir && context.lintLog?.save(logDir)]);
  }
  // Nothing that happens on a trial merge changes the verdict.
  if (trial && report.known.verdict === "pass") report.addClashes(await trial);
}
