import type { Finding } from "../../report/types.js";
import type { Task } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { builds, type Observation, type TestContext, taskAt } from "../testing/test-context.js";
import { bisect, minimise } from "./bisect.js";
import { orElse } from "./cannot-judge.js";
import { isPreexisting } from "./classify-failure.js";
import { scriptAt } from "./match-tests.js";
import { rerunSourceFor } from "./rerun-source.js";
import { type SymptomState, symptomIn } from "./symptom-state.js";
import { recurs, type Symptom } from "./symptoms.js";

/** A confirmed hang need not be waited out again: this many times the base's time shows it. */
const HANG_FACTOR = 10;
const MIN_WAIT = 30_000;

/** A symptom, and the run in which it was seen. */
export interface Sighting {
  symptom: Symptom;
  seen: Observation;
  /** An earlier step at which the test is known to pass. */
  passesAt?: number;
}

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

/** What another step shows of a symptom. One that does not build has not reached it. */
export async function stateAt(
  context: TestContext,
  { seen, symptom }: Sighting,
  step: number,
  { attempt = 0, ...limits }: Partial<Task> & { attempt?: number } = {},
): Promise<SymptomState> {
  const script = await scriptAt(context.timeline, seen, symptom.test, step);
  if (script === null) return "absent";
  if (!(await builds(context, step, seen.variant))) return "unreached";
  const task = { ...taskAt(context, { ...seen, step, script }), ...limits };
  const result = await runWithShortTimeout(context, task, attempt, symptom);
  return symptomIn(context.timeline, { seen, symptom }, { step, script, result });
}

/** The last step before `seen` at which a run that was made anyway is free of the symptom. */
async function lastKnownGood(context: TestContext, sighting: Sighting): Promise<number> {
  const { timeline, runCache } = context;
  const { seen, symptom } = sighting;
  for (const step of timeline.steps(0, seen.step - 1).reverse()) {
    const script = await scriptAt(timeline, seen, symptom.test, step);
    if (script === null) continue;
    const result = await orElse(runCache.known(taskAt(context, { ...seen, step, script })), null);
    if (result && (await symptomIn(timeline, sighting, { step, script, result })) === "passes") return step;
  }
  return 0;
}

/** The step that brought a confirmed symptom; several when those before the last cannot be tried. */
export async function firstBadSteps(context: TestContext, sighting: Sighting): Promise<number[]> {
  const { seen, symptom, passesAt = 0 } = sighting;
  const isBad = async (step: number): Promise<boolean | null> => {
    const limits = await timeoutForHang(context, seen, symptom);
    // Twice, since one chance failure here would move the blame to an innocent patch.
    for (const attempt of [0, 1]) {
      const shown = await stateAt(context, sighting, step, { ...limits, attempt });
      if (shown !== "fails") return shown === "unreached" ? null : false;
    }
    return true;
  };
  const good = Math.max(passesAt, await lastKnownGood(context, sighting));
  return bisect([good, seen.step], (step) => orElse(isBad(step), null));
}

const LATER_ACTIONS: Partial<Record<SymptomState, NonNullable<Finding["later"]>["action"]>> = {
  passes: "fixes",
  absent: "removes",
  skipped: "skips",
  marked: "marks",
};

/** What later patches do about a symptom; nothing if the tip has it still, or cannot tell. */
export async function laterChange(context: TestContext, sighting: Sighting): Promise<Finding["later"]> {
  const { timeline } = context;
  const { seen, symptom } = sighting;
  if (seen.step === timeline.tip) return undefined;
  const at = async (step: number): Promise<SymptomState> =>
    stateAt(context, sighting, step, step < timeline.tip ? await timeoutForHang(context, seen, symptom) : {});
  const atTip = await orElse(at(timeline.tip), "unreached" as const);
  const action = LATER_ACTIONS[atTip];
  // A script that is still there, and ends badly in another way, is not fixed.
  const isScriptKept = async (): Promise<boolean> =>
    (await timeline.follow(seen.script, seen.step, timeline.tip)) !== null;
  if (!action || (atTip === "absent" && symptom.problem && (await isScriptKept()))) return undefined;
  const [step, ...others] = await bisect([seen.step, timeline.tip], async (between) => {
    const state = await orElse(at(between), "unreached" as const);
    return state === "unreached" ? null : state === atTip;
  });
  return { action, patch: step !== undefined && others.length === 0 ? timeline.patch(step) : null };
}

/** The variables with which a symptom shows. `isNeeded`: it was seen not to show without them. */
export interface Variables {
  env: Record<string, string>;
  isNeeded: boolean;
}

/** The fewest of the variant's variables with which a confirmed symptom shows, and the base is clean. */
export async function fewestVariables(context: TestContext, { seen, symptom }: Sighting): Promise<Variables> {
  const whole = seen.variant.env;
  const task = { ...taskAt(context, seen), ...(await timeoutForHang(context, seen, symptom)) };
  const needed = await minimise(Object.entries(whole), async (some) => {
    const result = await runWithShortTimeout(context, { ...task, env: Object.fromEntries(some) }, 0, symptom);
    return recurs(symptom, result) === true;
  });
  if (needed.length === Object.keys(whole).length) return { env: whole, isNeeded: true };
  const env = Object.fromEntries(needed);
  const reduced = await rerunSourceFor(context, { ...seen, variant: { ...seen.variant, env } }, symptom);
  return (await isPreexisting(symptom, reduced)) ? { env: whole, isNeeded: false } : { env, isNeeded: true };
}
