import { mkdir } from "node:fs/promises";
import type { Budget } from "../engine/budget.js";
import { type Tasks, URGENCY } from "../engine/tasks.js";
import { LintLog } from "../lint/lint-log.js";
import { isFault } from "../report/finding.js";
import { BuildLog } from "../run/trees/build-log.js";
import { digest } from "../util/digest.js";
import { packageVersion } from "../util/package.js";
import { type Clashes, findClashes } from "./clashes/find-clashes.js";
import { COMPLETE, QUICK } from "./effort.js";
import { type JobContext, openTasks } from "./jobs/context.js";
import { recallTrial } from "./memory/recall-trial.js";
import type { Plan, PlannedSeries } from "./plan.js";
import type { ReportDraft } from "./report-draft.js";
import { runChecks } from "./run-checks.js";
import type { CheckContext, CheckOptions } from "./types.js";
import { chooseVariants, resolveVariants } from "./variants.js";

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

type SeriesBeingPlanned = Omit<PlannedSeries, "plan"> & { planning: Promise<Plan | null> };

/** Every script waits for the first variant's build, so that starts while they are chosen, and has all the cores. */
async function openAndPlan(
  { planning, ...series }: SeriesBeingPlanned,
  context: CheckContext,
  { command, matrix, logDir, noSandbox }: CheckOptions,
  parent: Budget,
): Promise<{ tasks: Tasks; series: PlannedSeries }> {
  const { settings, mirror } = context;
  const { applied, timeline } = series;
  const tip = timeline.commit(timeline.tip);
  const budget = parent.child();
  planning.catch(() => budget.end());
  const open = async (): Promise<Tasks> => {
    if (logDir) await mkdir(logDir, { recursive: true });
    const buildLog = logDir ? new BuildLog(logDir, tip) : undefined;
    const chosen = command === "lint" ? [] : chooseVariants(settings, matrix);
    const [first] = (await resolveVariants(chosen, settings, mirror, applied.start)).variants;
    const commits = applied.patches.map(({ commit }) => commit);
    const tasks = await openTasks({ ...context, buildLog }, [applied.start, ...commits], budget, {
      noSandbox,
    });
    const terms = { priority: [URGENCY.linters], cores: tasks.executor.jobs };
    if (first) void tasks.with(terms).build(tip, first.recipe);
    return tasks;
  };
  const [planned, opened] = await Promise.allSettled([planning, open()]);
  if (planned.status === "rejected") {
    if (opened.status === "fulfilled") await opened.value.close().catch(() => {});
    throw planned.reason;
  }
  if (opened.status === "rejected") throw opened.reason;
  return { tasks: opened.value, series: { ...series, plan: planned.value } };
}

/** Checks a series that is applied, and tries its merges on the cores that this leaves idle. */
export async function runSeries(
  unplanned: SeriesBeingPlanned,
  given: CheckContext,
  options: CheckOptions,
  { budget, report, onFirstRun }: Pick<JobContext, "onFirstRun"> & { budget: Budget; report: ReportDraft },
): Promise<void> {
  const outer = { ...given, reused: { builds: 0, checks: 0, runs: 0 } };
  const { tasks, series } = await openAndPlan(unplanned, outer, options, budget);
  const { timeline, plan } = series;
  const { logDir } = options;
  const merges = plan !== null && !options.only;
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
    onFirstRun,
  };
  let trial: Promise<Clashes> | undefined;
  const tryMerges = (): Promise<Clashes> => {
    if (trial) return trial;
    const onTrial = { ...outer, effort, budget: ofTrial, after: tasks };
    // Merging is no task of the scheduler's, and yet takes a core.
    const release = tasks.with({ priority: [URGENCY.idle, -Infinity] }).reserve(1);
    trial = recallTrial(series, onTrial, options, () => findClashes(series, onTrial, options)).finally(
      release,
    );
    // It is awaited at the end.
    trial.catch(() => {});
    return trial;
  };

  try {
    options.onPlanned?.(series);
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
