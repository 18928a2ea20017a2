import PQueue from "p-queue";
import type { Settings } from "../../config/settings.js";
import { isFault } from "../../report/finding.js";
import type { CiJobResult, Finding } from "../../report/types.js";
import { listed } from "../../report/words.js";
import type { RunInTree } from "../../run/executor.js";
import { plainRecipe, SOURCE } from "../../run/trees/recipe.js";
import { groupBy, sum } from "../../util/collections.js";
import { settleAll } from "../../util/promises.js";
import type { LintInput } from "../linters/linter.js";
import { inReadingOrder } from "../linters/run-linters.js";
import { type CiJob, ciJobsOf, NoVerdict } from "./ci-job.js";
import { CiJobRunner, type RunnerOptions } from "./ci-job-runner.js";
import { judgeCiJob } from "./judge-ci-job.js";
import { type PlannedCiJob, planCiJobs } from "./plan-ci-jobs.js";
import { probeTools } from "./probe-tools.js";

export interface CiJobOptions {
  settings: Pick<Settings, "config" | "jobs">;
  /** Leaves out the jobs that are not cheap. */
  quick?: boolean;
  /** Gives the means to run commands, for a job of this name. */
  runFor(name: string): RunInTree;
}

interface Outcome {
  result: CiJobResult;
  findings: Finding[];
}

/** The share of a series' time limit in which runs may start, so that slow jobs cannot make it an `error`. */
const TIME_SHARE = 0.5;
/** Each job has parts that use one core, and tests run beside them. */
const MAX_AT_ONCE = 2;

function notRun({ name }: CiJob, reason: string, seconds = 0): Outcome {
  return { result: { name, status: "not run", reason, seconds }, findings: [] };
}

async function runOne({ job, assignments }: PlannedCiJob, options: RunnerOptions): Promise<Outcome> {
  const began = performance.now();
  const elapsed = (): number => Math.round((performance.now() - began) / 100) / 10;
  const runner = new CiJobRunner(job, options);
  const findings: Finding[] = [];
  try {
    for (const assignment of assignments) findings.push(...(await judgeCiJob(runner, assignment)));
  } catch (error) {
    if (error instanceof NoVerdict) return notRun(job, error.message, elapsed());
    throw error;
  }
  const [checked, cut] = [sum(assignments, ({ focus }) => focus.size), sum(assignments, (work) => work.cut)];
  const status = findings.some(isFault) ? "failed" : "passed";
  const reason = cut > 0 ? `${checked} of ${checked + cut} files` : null;
  return { result: { name: job.name, status, reason, seconds: elapsed() }, findings };
}

/** Several tools often object to one line, and the first says enough. */
function onceForEachLine(findings: Finding[]): Finding[] {
  const groups = groupBy(findings, ({ kind, file, line, rule }) =>
    JSON.stringify([kind, file, line ?? rule]),
  );
  return [...groups.values()].flatMap((group) => group.filter(({ rule }) => rule === group[0].rule));
}

/** Runs the profile's CI jobs that the series calls for. A job that cannot judge is "not run", and no more. */
export async function runCiJobs(
  input: LintInput,
  { settings, quick, runFor }: CiJobOptions,
): Promise<{ results: CiJobResult[]; findings: Finding[]; tools: Record<string, string> }> {
  const { ciJobs: switches, limits } = settings.config;
  const spec = input.profile.ciJobs;
  const deadline = performance.now() + limits.series * TIME_SHARE;
  const planned = await planCiJobs(input, ciJobsOf(input.profile));
  const leftOut = ({ name, cheap }: CiJob): string | null => {
    if (switches[name] === false) return "switched off";
    return quick && !cheap ? "left out of a quick check" : null;
  };
  const wanted = new Set(planned.flatMap(({ job }) => (leftOut(job) ? [] : job.tools)));
  const tools = await probeTools(
    Object.entries(spec.tools).filter(([name]) => wanted.has(name)),
    runFor("tools"),
    input.applied.patches.at(-1)?.commit ?? input.applied.start,
  );

  const queue = new PQueue({ concurrency: Math.min(settings.jobs, MAX_AT_ONCE) });
  const outcomes = new Map<string, Promise<Outcome>>();
  async function start(plan: PlannedCiJob): Promise<Outcome> {
    const { job } = plan;
    const reason = leftOut(job);
    if (reason) return notRun(job, reason);
    const missing = job.tools.filter((name) => !tools.has(name));
    if (missing.length > 0)
      return notRun(job, `${listed(missing)} ${missing.length > 1 ? "are" : "is"} not installed`);
    for (const name of job.after) {
      if ((await outcomes.get(name))?.result.status === "failed") return notRun(job, `${name} failed`);
    }
    const recipe = job.built ? plainRecipe(input.profile) : SOURCE;
    const run: RunInTree = (commit, script, args) => runFor(job.name)(commit, script, args, recipe);
    const options = { trees: input.trees, run, processes: settings.jobs, deadline };
    return queue.add(() => runOne(plan, options));
  }
  for (const plan of planned) outcomes.set(plan.job.name, start(plan));
  const done = await settleAll(outcomes.values());

  const base = input.applied.base.commit;
  const findings = onceForEachLine(done.flatMap((outcome) => outcome.findings))
    .map((found) => ({ ...found, reproduce: found.reproduce?.replace('"$BASE"', base) ?? null }))
    .sort(inReadingOrder);
  return { results: done.map(({ result }) => result), findings, tools: Object.fromEntries(tools) };
}
