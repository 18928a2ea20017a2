import { isUnknown } from "../../engine/outcome.js";
import { chooseFiles, type Work } from "../../lint/ci-jobs/choose-files.js";
import { type CiJob, ciJobsOf } from "../../lint/ci-jobs/ci-job.js";
import { probeTools } from "../../lint/ci-jobs/probe-tools.js";
import { presentAt } from "../../lint/linters/linter.js";
import { Step } from "../../lint/linters/step.js";
import { isFault } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { listed } from "../../report/words.js";
import { groupBy, sum } from "../../util/collections.js";
import { remember } from "../../util/promises.js";
import { LEFT_OUT } from "../quick/quick-plan.js";
import type { JobContext } from "./context.js";
import { inReadingOrder } from "./linters.js";
import { mergeResults, type Results, runJob } from "./run-job.js";
import { breakdown, runTools, type ToolLook, toolJob } from "./tool-job.js";

/** A static check, with its work at each step that it looks at. */
type Planned = [job: CiJob, work: (Work & { step: number })[]];

/** The static checks that the series calls for. It runs nothing. */
async function plan({ timeline, mirror }: JobContext, jobs: CiJob[]): Promise<Planned[]> {
  const spans = new Map<string, Promise<Step>>();
  const planned: Planned[] = [];
  for (const job of await presentAt(mirror, timeline.commit(timeline.tip), jobs)) {
    const all: Planned[1] = [];
    for (const step of job.eachPatch ? timeline.steps() : [timeline.tip]) {
      const [from, to] = [timeline.commit(job.eachPatch ? step - 1 : 0), timeline.commit(step)];
      const work = await chooseFiles(
        job,
        await remember(spans, from + to, () => Step.between(mirror, from, to)),
      );
      if (work) all.push({ ...work, step });
    }
    if (all.length > 0) planned.push([job, all]);
  }
  return planned;
}

function notRun({ name }: CiJob, reason: string): Results {
  return { findings: [], ciJobs: [{ name, status: "not run", reason, seconds: 0 }] };
}

/** One that cannot judge is "not run", and no more: the tools here differ from those of the project's CI. */
async function runOne(given: JobContext, [job, work]: Planned): Promise<Results> {
  let began: number | undefined;
  const onStart = (): void => {
    began ??= performance.now();
  };
  const context = { ...given, tasks: given.tasks.with({ onStart }) };
  const looks: ToolLook[] = [];
  for (const { step, focus } of work) {
    const [result] = await runTools(context, step, [{ linter: job, files: [...focus.keys()], focus }]);
    if (isUnknown(result) || result?.failure)
      return notRun(job, (isUnknown(result) ? result : breakdown(result)).reason);
    if (result) looks.push({ ...result, step });
  }
  const { findings, leads, unknowns: [unknown] = [] } = await runJob(context, toolJob(job, looks));
  const hasFailed = findings.some(isFault);
  if (unknown && !hasFailed) return notRun(job, unknown.reason);
  const [checked, cut] = [sum(work, ({ focus }) => focus.size), sum(work, (one) => one.cut)];
  const reason = cut > 0 ? `${checked} of ${checked + cut} files` : null;
  const seconds = Math.round((performance.now() - (began ?? performance.now())) / 100) / 10;
  const ciJobs = [{ name: job.name, status: hasFailed ? "failed" : "passed", reason, seconds } as const];
  return { findings, leads, ciJobs, linters: [job.name] };
}

/** Several tools often object to one line, and the first says enough. */
function onceForEachLine(findings: Finding[]): Finding[] {
  const groups = groupBy(findings, ({ kind, file, line, rule }) =>
    JSON.stringify([kind, file, line ?? rule]),
  );
  return [...groups.values()].flatMap((group) => group.filter(({ rule }) => rule === group[0].rule));
}

/** Runs the jobs of the project's CI that need no test script, as far as the series calls for them. */
export async function checkStatically(
  context: JobContext,
  jobs = ciJobsOf(context.settings.profile),
): Promise<Results> {
  const { settings, timeline, tasks, effort } = context;
  const planned = await plan(context, jobs);
  if (planned.length === 0) return { findings: [] };
  const leftOut = ({ name, cheap }: CiJob): string | undefined => {
    if (settings.config.ciJobs[name] === false) return "switched off";
    return cheap || effort.costlyWork ? tasks.terms.budget.over?.reason : LEFT_OUT;
  };
  const wanted = new Set(planned.flatMap(([job]) => (leftOut(job) ? [] : job.tools)));
  const tools = await probeTools(
    Object.entries(settings.profile.ciJobs.tools).filter(([name]) => wanted.has(name)),
    (commit, script, args) => tasks.command(commit, script, { args }),
    timeline.commit(timeline.tip),
  );

  const started = new Map<string, Promise<Results>>();
  async function start([job, work]: Planned): Promise<Results> {
    const missing = job.tools.filter((name) => !tools.has(name));
    const lack =
      missing.length > 0 && `${listed(missing)} ${missing.length > 1 ? "are" : "is"} not installed`;
    const reason = leftOut(job) ?? lack;
    if (reason) return notRun(job, reason);
    for (const name of job.after) {
      if ((await started.get(name))?.findings.some(isFault)) return notRun(job, `${name} failed`);
    }
    return runOne(context, [job, work]);
  }
  for (const one of planned) started.set(one[0].name, start(one));
  const results = mergeResults(await Promise.all(started.values()));
  return {
    ...results,
    findings: onceForEachLine(results.findings).sort(inReadingOrder),
    tools: Object.fromEntries(tools),
  };
}
