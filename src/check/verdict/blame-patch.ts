import type { Task } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { builds, type Observation, type TestContext, taskAt } from "../testing/test-context.js";
import { bisect, minimise } from "./bisect.js";
import { isPreexisting } from "./classify-failure.js";
import { rerunSourceFor } from "./rerun-source.js";
import { recurs, type Symptom, symptomIn } from "./symptoms.js";

/** A confirmed hang need not be waited out again: this many times the base's time shows it. */
const HANG_FACTOR = 10;
const MIN_WAIT = 30_000;

async function timeoutForHang(
  context: TestContext,
  seen: Observation,
  symptom: Symptom,
): Promise<Partial<Task>> {
  if (symptom.problem?.kind !== "timeout") return {};
  const onBase = await (await rerunSourceFor(context, seen, symptom)).base?.recall(0);
  return { alone: true, timeout: onBase && Math.max(MIN_WAIT, HANG_FACTOR * onBase.seconds * 1000) };
}

/** A short wait that ends in another test than the hang's may only have been too short. */
async function runWithShortTimeout(
  context: TestContext,
  task: Task,
  attempt: number,
  symptom: Symptom,
): Promise<ScriptResult> {
  const result = await context.runCache.run(task, attempt);
  const hangsIn = symptom.problem?.test?.title;
  const isElsewhere = hangsIn === undefined || result.problem?.test?.title !== hangsIn;
  if (task.timeout === undefined || result.problem?.kind !== "timeout" || !isElsewhere) return result;
  return context.runCache.run({ ...task, timeout: undefined }, attempt);
}

/** The last step before `seen` at which a run that was made anyway is free of the symptom. */
async function lastKnownGood(context: TestContext, seen: Observation, symptom: Symptom): Promise<number> {
  for (const step of context.timeline.steps(0, seen.step - 1).reverse()) {
    const result = await context.runCache.known(taskAt(context, { ...seen, step }));
    if (result && symptomIn(symptom, result) === "passes") return step;
  }
  return 0;
}

/** The step that brought a confirmed symptom; several when those before the last cannot be tried. */
export async function firstBadSteps(
  context: TestContext,
  seen: Observation,
  symptom: Symptom,
): Promise<number[]> {
  const limits = await timeoutForHang(context, seen, symptom);
  return bisect([await lastKnownGood(context, seen, symptom), seen.step], async (step) => {
    const script = await context.timeline.follow(seen.script, seen.step, step);
    if (script === null) return false;
    if (!(await builds(context, step, seen.variant))) return null;
    const task = { ...taskAt(context, { ...seen, step, script }), ...limits };
    // Twice, since one chance failure here would move the blame to an innocent patch.
    for (const attempt of [0, 1]) {
      const shown = symptomIn(symptom, await runWithShortTimeout(context, task, attempt, symptom));
      if (shown !== "fails") return shown === "unreached" ? null : false;
    }
    return true;
  });
}

/** Whether the tip is free of a symptom. Its run may have been cut by the budget, or it may not build. */
export async function isFixedLater(
  context: TestContext,
  seen: Observation,
  symptom: Symptom,
): Promise<boolean> {
  const step = context.timeline.tip;
  if (seen.step === step) return false;
  const script = await context.timeline.follow(seen.script, seen.step, step);
  if (script === null) return true;
  if (!(await builds(context, step, seen.variant))) return false;
  const atTip = symptomIn(symptom, await context.runCache.run(taskAt(context, { ...seen, step, script })));
  return atTip === "passes" || atTip === "absent";
}

/** The fewest of the variant's variables with which a confirmed symptom shows, and the base is clean. */
export async function fewestVariables(
  context: TestContext,
  seen: Observation,
  symptom: Symptom,
): Promise<Record<string, string>> {
  const whole = seen.variant.env;
  const task = { ...taskAt(context, seen), ...(await timeoutForHang(context, seen, symptom)) };
  const needed = await minimise(Object.entries(whole), async (some) => {
    const result = await runWithShortTimeout(context, { ...task, env: Object.fromEntries(some) }, 0, symptom);
    return recurs(symptom, result) === true;
  });
  if (needed.length === Object.keys(whole).length) return whole;
  const env = Object.fromEntries(needed);
  const reduced = await rerunSourceFor(context, { ...seen, variant: { ...seen.variant, env } }, symptom);
  return (await isPreexisting(symptom, reduced)) ? whole : env;
}
