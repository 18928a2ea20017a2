import { isUnknown, type Unknown } from "../../engine/outcome.js";
import { chooseFiles, type Work } from "../../lint/ci-jobs/choose-files.js";
import { type CiJob, ciJobsOf } from "../../lint/ci-jobs/ci-job.js";
import { probeTools } from "../../lint/ci-jobs/probe-tools.js";
import { presentAt } from "../../lint/linters/linter.js";
import { Step } from "../../lint/linters/step.js";
import { isFault } from "../../report/finding.js";
import type { Finding, Remark } from "../../report/types.js";
import { listed } from "../../report/words.js";
import { groupBy, sum } from "../../util/collections.js";
import { remember } from "../../util/promises.js";
import { noteBreakdown } from "../ci-jobs/breakdowns.js";
import { isTriggered, readChanges } from "../ci-jobs/triggers.js";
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

/** `skipped` has the files that it was given, and did not check. */
type JobResults = Results & { skipped?: string[] };

function notRun({ name }: { name: string }, reason: string): Results {
  return { findings: [], ciJobs: [{ name, status: "not run", reason, seconds: 0 }] };
}

/** One that cannot judge is "not run", and no more: the tools here differ from those of the project's CI. */
async function runOne(given: JobContext, [job, work]: Planned): Promise<JobResults> {
  let began: number | undefined;
  const onStart = (): void => {
    began ??= performance.now();
  };
  const context = { ...given, tasks: given.tasks.with({ onStart }) };
  const cannotJudge = async ({ cause, reason }: Unknown): Promise<Results> => {
    if (cause === "trouble") await noteBreakdown(context.settings, job.name, reason);
    return notRun(job, reason);
  };
  const looks: ToolLook[] = [];
  for (const { step, focus } of work) {
    const [result] = await runTools(context, step, [{ linter: job, files: [...focus.keys()], focus }]);
    if (isUnknown(result)) return notRun(job, result.reason);
    if (result?.failure) return cannotJudge(breakdown(result));
    if (result) looks.push({ ...result, step });
  }
  const { findings, leads, unknowns: [unknown] = [] } = await runJob(context, toolJob(job, looks));
  const hasFailed = findings.some(isFault);
  if (unknown && !hasFailed) return cannotJudge(unknown);
  const [checked, cut] = [sum(work, ({ focus }) => focus.size), sum(work, (one) => one.cut)];
  const skipped = looks.flatMap((look) => look.skipped ?? []);
  // A job that had nothing to check has not passed: the series did not call for it.
  if (checked > 0 && skipped.length === checked && !hasFailed)
    return cut > 0 ? notRun(job, "it was given too many files") : { findings: [], skipped };
  await noteBreakdown(context.settings, job.name, null);
  const reason = cut > 0 ? `${checked} of ${checked + cut} files` : null;
  const seconds = Math.round((performance.now() - (began ?? performance.now())) / 100) / 10;
  const ciJobs = [{ name: job.name, status: hasFailed ? "failed" : "passed", reason, seconds } as const];
  return { findings, leads, ciJobs, linters: [job.name], skipped };
}

/** Several tools often object to one line, or one tool after each patch, and the first says enough. */
function onceForEachLine(findings: Finding[]): Finding[] {
  const different = new Map(findings.map((one) => [JSON.stringify(one), one]));
  const groups = groupBy([...different.values()], ({ kind, file, line, rule }) =>
    JSON.stringify([kind, file, line ?? rule]),
  );
  return [...groups.values()].flatMap((group) => group.filter(({ rule }) => rule === group[0].rule));
}

/** The tools without which the build leaves out code that the series changes. */
async function toolsOfChangedCode({ settings, timeline, mirror }: JobContext): Promise<string[]> {
  const tools = Object.entries(settings.profile.ciJobs.tools);
  const triggers = tools.flatMap(([, { when }]) => when);
  const changes = triggers.length > 0 ? await readChanges(triggers, timeline, mirror) : [];
  return tools.filter(([, { when }]) => isTriggered(when, changes)).map(([name]) => name);
}

/** On the changed files that each compiler which ran has skipped. */
async function remarksOnSkipped({ timeline }: JobContext, compilers: JobResults[]): Promise<Remark[]> {
  const lists = compilers.flatMap(({ skipped }) => (skipped ? [skipped] : []));
  const files = (await timeline.changes(0, timeline.tip))
    .map(({ path }) => path)
    .filter((path) => lists.length > 0 && lists.every((list) => list.includes(path)));
  const text = `No compiler checked the change to ${listed(files, 3)}, so it may go untested.`;
  return files.length > 0 ? [{ kind: "runs", text }] : [];
}

function isCheap([{ cheap }, work]: Planned): boolean {
  return typeof cheap === "boolean" ? cheap : sum(work, ({ focus }) => focus.size) <= cheap;
}

/** Runs the jobs of the project's CI that need no test script, as far as the series calls for them. */
export async function checkStatically(
  context: JobContext,
  jobs = ciJobsOf(context.settings.profile),
): Promise<Results> {
  const { settings, timeline, tasks, effort } = context;
  const planned = await plan(context, jobs);
  const forCode = await toolsOfChangedCode(context);
  if (planned.length + forCode.length === 0) return { findings: [] };
  const leftOut = (one: Planned): string | undefined => {
    if (settings.config.ciJobs[one[0].name] === false) return "switched off";
    return isCheap(one) || effort.costlyWork ? tasks.terms.budget.over?.reason : LEFT_OUT;
  };
  const wanted = new Set([...forCode, ...planned.flatMap((one) => (leftOut(one) ? [] : one[0].tools))]);
  const { versions, complaints } = await probeTools(
    Object.entries(settings.profile.ciJobs.tools).filter(([name]) => wanted.has(name)),
    (commit, script, args) => tasks.command(commit, script, { args, reads: () => false }),
    timeline.commit(timeline.tip),
  );

  const lack = (tools: string[]): string | undefined => {
    const missing = tools.filter((name) => !versions.has(name));
    const [is, does] = missing.length > 1 ? ["are", "do"] : ["is", "does"];
    const how = missing.some((name) => complaints.has(name))
      ? `${does} not work here`
      : `${is} not installed`;
    return missing.length > 0 ? `${listed(missing)} ${how}` : undefined;
  };
  const started = new Map<string, Promise<JobResults>>();
  async function start([job, work]: Planned): Promise<JobResults> {
    const reason = leftOut([job, work]) ?? lack(job.tools);
    if (reason) return notRun(job, reason);
    for (const name of job.after) {
      if ((await started.get(name))?.findings.some(isFault)) return notRun(job, `${name} failed`);
    }
    return runOne(context, [job, work]);
  }
  for (const one of planned) started.set(one[0].name, start(one));
  const all = await Promise.all(started.values());
  const compilers = all.filter((_, index) => planned[index]?.[0].compiles);
  const results = mergeResults([
    ...all.map(({ skipped: _, ...rest }) => rest),
    ...forCode.flatMap((name) => {
      const reason = lack([name]);
      return reason ? notRun({ name }, `${reason}, so the code for it was not built`) : [];
    }),
    { findings: [], remarks: await remarksOnSkipped(context, compilers) },
  ]);
  return {
    ...results,
    findings: onceForEachLine(results.findings).sort(inReadingOrder),
    tools: Object.fromEntries(versions),
  };
}
