import type { Mirror } from "../../repo/types.js";
import { isFault } from "../../report/finding.js";
import type { Report } from "../../report/types.js";
import { fileName, listed } from "../../report/words.js";
import { distinct, groupBy } from "../../util/collections.js";
import { requireBase } from "../findings/build-findings.js";
import { newlySkipped } from "../findings/newly-skipped.js";
import { runOf, unrunOf } from "../findings/run-summaries.js";
import { skippedOwn } from "../findings/skipped-new-tests.js";
import { unbuiltUnitTests } from "../findings/unbuilt-unit-tests.js";
import type { Plan } from "../plan.js";
import type { CheckOptions } from "../types.js";
import { orElse } from "../verdict/cannot-judge.js";
import type { OpenQuestion } from "../verdict/classify-runs.js";
import { patienceOf } from "../verdict/patience.js";
import { withoutRetiredVariables } from "./ci-variables.js";
import { logName, ScriptRunner, type WantedRun } from "./script-runner.js";
import {
  builds,
  type Observation,
  type Position,
  type SeriesContext,
  type TestContext,
} from "./test-context.js";
import { runEachPatch } from "./test-each-patch.js";
import { TimeLimit } from "./time-limit.js";
import { buildFindingsInTime, withTimedBuilds } from "./timed-builds.js";

/** With a `reason`, the runs cannot give a pass: unless a fault is confirmed, the verdict is `error`. */
export type Tested = Pick<
  Report,
  "runs" | "unrun" | "findings" | "skippedOwn" | "proofs" | "remarks" | "unjudged" | "builtPatches"
> & {
  reason?: string;
};

/** With more scripts of its own, a series gets each run once before any is run in a second variant. */
const MANY_OWN = 10;

/** A quick check starts no more scripts once it has taken this many times as long as planned, or these seconds. */
const QUICK_OVERRUN = { factor: 2, leastSeconds: 45 };

function budgetOf({ settings }: TestContext, { quick }: Plan): number {
  // The other half of the series' time is for each patch, and for looking into failures.
  const usual = settings.config.budget ?? settings.config.limits.series / 2;
  if (!quick) return usual;
  const seconds = (QUICK_OVERRUN.factor * quick.seconds) / settings.jobs;
  return Math.min(usual, 1000 * Math.max(QUICK_OVERRUN.leastSeconds, seconds));
}

/** A script that skips itself whole in one variant stands for no other, so it is owed a run there. */
function owedRuns({ variants }: TestContext, runner: ScriptRunner, plan: Plan): WantedRun[] {
  return runner.observations.flatMap(({ step, script, variant: ran, result }) => {
    if (result.cases.length > 0 || result.problem || ran.tipOnly) return [];
    const { standsFor } = plan.scripts.find((one) => one.script === script) ?? {};
    const variant = variants.find(({ name }) => name === standsFor);
    return variant ? [{ step, script, variant, required: false }] : [];
  });
}

/** The series' own runs are the `required` ones. */
function tipRuns({ timeline }: TestContext, runner: ScriptRunner, plan: Plan): WantedRun[] {
  return plan.scripts.flatMap(({ script, own, variants }) =>
    runner
      .variantsFor(script)
      .filter(({ name }) => variants?.includes(name) ?? true)
      .map((variant) => ({ step: timeline.tip, script, variant, required: own })),
  );
}

async function runTip(context: TestContext, runner: ScriptRunner, planned: WantedRun[]): Promise<void> {
  const { timeline, variants, progress } = context;
  progress({ kind: "step", text: "Building the series" });
  let runs = planned;
  for (const variant of variants) {
    const isBuilt = await orElse(builds(context, timeline.tip, variant), null);
    if (isBuilt) continue;
    const reason = isBuilt === null ? "time" : "unbuilt";
    for (const run of runs) if (run.variant === variant) runner.skipped.push({ ...run, reason });
    runs = runs.filter((run) => run.variant !== variant);
  }
  const own = groupBy(
    runs.filter(({ required }) => required),
    ({ script }) => script,
  );
  const firsts = new Set(own.size > MANY_OWN ? [...own.values()].map(([first]) => first) : []);
  await runner.runAndJudge([...firsts, ...runs.filter((run) => !firsts.has(run))]);
  // Now, so that the work on earlier patches cannot use up the time to confirm a failure.
  await runner.verdicts();
}

/** A script of the series' own that times out hides its tests, even when the base does the same. */
function ownTimeouts(ownRuns: Observation[], known: Report["findings"]): OpenQuestion[] {
  const timesOut = ({ result }: Observation): boolean => result.problem?.kind === "timeout";
  const isBlocking = ownRuns.every(({ script }) =>
    ownRuns.some((run) => run.script === script && timesOut(run)),
  );
  return [...groupBy(ownRuns.filter(timesOut), ({ script }) => script).keys()]
    .filter((script) =>
      known.some((one) => one.script === script && one.test === null && one.status === "preexisting"),
    )
    .map((script) => ({ script, title: null, reason: "it times out on the base too", isBlocking }));
}

/** A proof is made in one variant, and says nothing good of a test that fails in another. */
function withoutFailing(proofs: Report["proofs"], faults: Report["findings"]): Report["proofs"] {
  return proofs.flatMap((proof) => {
    const fails = (title: string): boolean =>
      faults.some((one) => one.script === proof.script && one.title === title);
    const titles = proof.titles.filter((title) => !fails(title));
    return titles.length > 0 ? [{ ...proof, titles }] : [];
  });
}

function remarksOnGaps(runner: ScriptRunner, tip: number, passedOver: string[], unbuilt: number[]): string[] {
  const cut = runner.skipped.filter(
    ({ step, reason }) => step < tip && reason !== "hung" && reason !== "red",
  );
  const scripts = distinct(cut.map(({ script }) => fileName(script)));
  return [
    passedOver.length > 0 && `Other scripts that fail were not looked into: ${passedOver.length}.`,
    unbuilt.length > 0 &&
      `The time ran out before the series was built at patch ${listed(unbuilt.map(String), 6)}.`,
    cut.length > 0 && `Not run on every earlier patch, to save time: ${listed(scripts, 3)}.`,
  ].filter((remark) => remark !== false);
}

/** Builds the series, runs the plan at its tip and what each patch needs on the way, and judges it all. */
export async function testSeries(
  given: TestContext,
  plan: Plan,
  mirror: Mirror,
  options: CheckOptions,
): Promise<Tested> {
  const { timeline, settings } = given;
  const { limits } = settings.config;
  const timeLimit = new TimeLimit(limits.series, options.deadline);
  given.runCache.timeLimit = timeLimit;
  const ci = await withoutRetiredVariables({ ...given, mirror });
  const executor = withTimedBuilds(given.executor, timeLimit);
  const context: SeriesContext = { ...given, mirror, executor, variants: ci.variants };
  await orElse(requireBase(context), null);

  const runner = new ScriptRunner(context, {
    budget: options.budget ?? budgetOf(context, plan),
    timeLimit,
    patience: patienceOf(plan.quick !== undefined, limits.series),
    plan: plan.scripts,
    logDir: options.logDir,
  });
  const planned = tipRuns(context, runner, plan);
  await runTip(context, runner, planned);
  const owed = owedRuns(context, runner, plan);
  await runner.runAll(owed);
  const proved = plan.quick ? [] : await runEachPatch(context, runner, timeLimit, options.onWindingDown);
  const judged = await runner.verdicts();
  // Where patches could not be told apart, one of them may not build.
  const isTipEnough = plan.quick && !judged.findings.some(({ suspects }) => suspects);
  const built = await buildFindingsInTime(context, isTipEnough);

  const idOf = ({ step, script, variant }: Position): string => JSON.stringify([step, script, variant.name]);
  const latest = new Map([...runner.observations, ...judged.replacements].map((seen) => [idOf(seen), seen]));
  const runsOf = (wanted: WantedRun[]): Observation[] => wanted.flatMap((run) => latest.get(idOf(run)) ?? []);
  const own = planned.filter(({ required }) => required);
  const [atTip, ownRuns] = [runsOf([...planned, ...owed]), runsOf(own)];
  const findings = [...built.findings, ...judged.findings];
  const faults = findings.filter(isFault);
  const untested = [
    ...(await skippedOwn(timeline, ownRuns, faults)),
    ...(await unbuiltUnitTests(context, ownRuns)),
  ];
  const skips = await newlySkipped(context, atTip, ownRuns);

  const open = [...judged.open, ...ownTimeouts(ownRuns, findings)];
  const blocking = open.find(({ isBlocking }) => isBlocking);
  const unrun = runner.skipped.filter(({ step }) => step === timeline.tip);
  const isOutOfTime = timeLimit.wasReached || unrun.some(({ reason }) => reason === "time");
  const ranTooLittle = isOutOfTime && (own.length > 0 ? ownRuns : atTip).length === 0;
  const reason = ranTooLittle
    ? timeLimit.reason
    : blocking && `${blocking.script} could not be judged, as ${blocking.reason}`;
  const advice = [...proved.flatMap((one) => one.advice), ...(plan.advice ?? [])];
  return {
    runs: atTip.map((seen) => runOf(seen, runner.logs.has(logName(seen)))),
    unrun: [...unrunOf(unrun), ...(plan.quick?.unrun ?? [])],
    builtPatches: built.built,
    findings: [...findings, ...(faults.length > 0 || reason ? [] : advice)],
    skippedOwn: untested,
    proofs: withoutFailing(
      proved.flatMap(({ proofs }) => proofs),
      faults,
    ),
    remarks: [
      ...skips,
      ...ci.remarks,
      ...remarksOnGaps(runner, timeline.tip, judged.passedOver, built.unbuilt),
    ],
    ...(open.length > 0 && { unjudged: open.map(({ isBlocking: _, ...question }) => question) }),
    ...(reason && { reason }),
  };
}
