import PQueue from "p-queue";
import type { Mirror } from "../../repo/types.js";
import { isFault } from "../../report/finding.js";
import type { Report } from "../../report/types.js";
import { BotError } from "../../util/errors.js";
import { settleAll } from "../../util/promises.js";
import { buildFindings, requireBase } from "../findings/build-findings.js";
import { runOf, unrunOf } from "../findings/run-summaries.js";
import { skippedOwn } from "../findings/skipped-new-tests.js";
import type { Plan } from "../plan-tests.js";
import type { CheckOptions } from "../types.js";
import { judgeRuns, type Verdicts } from "../verdict/judge-runs.js";
import { isRed } from "../verdict/symptoms.js";
import { runWithoutChange, type WithoutChange } from "./fails-without-change.js";
import { ScriptRunner } from "./script-runner.js";
import { builds, type Position, type TestContext } from "./test-context.js";
import { runPatch } from "./test-each-patch.js";

export type Tested = Pick<Report, "runs" | "unrun" | "findings" | "skippedOwn" | "proofs" | "remarks">;

type TipRun = Position & { own: boolean };

function tipRuns({ timeline }: TestContext, runner: ScriptRunner, plan: Plan): TipRun[] {
  return plan.scripts.flatMap(({ script, own, variants }) =>
    runner
      .variantsFor(script)
      .filter(({ name }) => variants?.includes(name) ?? true)
      .map((variant) => ({ step: timeline.tip, script, variant, own })),
  );
}

/** Two patches at a time, so that one builds while the other's scripts run, and few trees are held. */
async function runEachPatch(
  context: TestContext,
  runner: ScriptRunner,
  mirror: Mirror,
): Promise<WithoutChange[]> {
  const { timeline, progress } = context;
  const queue = new PQueue({ concurrency: 2 });
  const visit = async (step: number): Promise<WithoutChange> => {
    if (step < timeline.tip) {
      progress({ kind: "step", text: `Trying patch ${timeline.patch(step)} on its own` });
      await runPatch(context, runner, mirror, step);
    }
    const hasBrokenScript = runner.observations.some(({ result }) => isRed(result) && result.problem);
    return hasBrokenScript ? { proofs: [], advice: [] } : runWithoutChange(context, mirror, step);
  };
  return settleAll(timeline.steps().map((step) => queue.add(() => visit(step))));
}

/** Judges the runs, and makes up for those that were held back by a time-out that proves to be chance. */
async function judgeAndRunHeldBack(context: TestContext, runner: ScriptRunner): Promise<Verdicts> {
  const first = await judgeRuns(context, runner.observations);
  const cleared = new Set(first.replacements.map(({ script }) => script));
  const isOwed = ({ script, reason }: ScriptRunner["skipped"][number]): boolean =>
    reason === "hung" && cleared.has(script);
  const owed = runner.skipped.filter(isOwed);
  if (owed.length === 0) return first;
  runner.skipped.splice(0, Infinity, ...runner.skipped.filter((run) => !isOwed(run)));
  for (const position of owed) {
    runner.hung.delete(position.script);
    await runner.run(position, true);
  }
  return judgeRuns(context, runner.observations);
}

/** Builds the series, runs the plan at its tip and what each patch needs on the way, and judges it all. */
export async function testSeries(
  context: TestContext,
  plan: Plan,
  mirror: Mirror,
  options: CheckOptions,
): Promise<Tested> {
  const { timeline, settings, variants, progress } = context;
  await requireBase(context);
  progress({ kind: "step", text: "Building the series" });
  const unbuilt = new Set<string>();
  for (const variant of variants)
    if (!(await builds(context, timeline.tip, variant))) unbuilt.add(variant.name);

  // The other half of the series' time is for each patch, and for looking into failures.
  const budget = options.budget ?? settings.config.budget ?? settings.config.limits.series / 2;
  const runner = new ScriptRunner(context, budget, options.logDir);
  const planned = tipRuns(context, runner, plan);
  await settleAll(
    planned.map(async ({ own, ...position }) => {
      if (unbuilt.has(position.variant.name)) runner.skipped.push({ ...position, reason: "unbuilt" });
      else await runner.run(position, own);
    }),
  );
  const proved = await runEachPatch(context, runner, mirror);
  const broken = await buildFindings(context);
  const { findings, replacements, unjudged } = await judgeAndRunHeldBack(context, runner);

  const idOf = ({ step, script, variant }: Position): string => JSON.stringify([step, script, variant.name]);
  const latest = new Map([...runner.observations, ...replacements].map((seen) => [idOf(seen), seen]));
  const atTip = planned.flatMap((position) => latest.get(idOf(position)) ?? []);
  const faults = [...broken, ...findings].filter(isFault);
  const skipped = plan.scripts
    .filter(({ own }) => own)
    .map(async ({ script }) => {
      const results = atTip.filter((seen) => seen.script === script).map(({ result }) => result);
      if (faults.length === 0 && results.some(({ problem }) => problem?.kind === "timeout")) {
        throw new BotError(`${script} times out on the base too, so the series' tests cannot be judged`);
      }
      return skippedOwn(
        timeline,
        script,
        results,
        faults.some((fault) => fault.script === script),
      );
    });
  const cutEarlier = runner.skipped.filter(({ step, reason }) => step < timeline.tip && reason === "budget");
  const advice = [...proved.flatMap((one) => one.advice), ...(plan.advice ?? [])];
  return {
    runs: atTip.map((seen) => runOf(seen, options.logDir !== undefined)),
    unrun: unrunOf(runner.skipped.filter(({ step }) => step === timeline.tip)),
    findings: [...broken, ...findings, ...(faults.length > 0 ? [] : advice)],
    skippedOwn: (await settleAll(skipped)).flat(),
    proofs: proved.flatMap(({ proofs }) => proofs),
    remarks: [
      ...(unjudged.length > 0 ? [`Other scripts that fail were not looked into: ${unjudged.length}.`] : []),
      ...(cutEarlier.length > 0
        ? [`The time budget also cut runs on earlier patches: ${cutEarlier.length}.`]
        : []),
    ],
  };
}
