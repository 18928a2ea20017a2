import type { Task } from "./executor.js";
import { bisect, minimise } from "./search.js";
import { recurs, type Symptom, showing } from "./symptoms.js";
import { builds, type Observation, type Trial, taskAt } from "./trial.js";
import { isPreexisting } from "./weigh.js";
import { witnessesFor } from "./witnesses.js";

/** A confirmed hang need not be waited out again: this many times the base's time shows it. */
const HANG_FACTOR = 10;
const SHORTEST_WAIT = 30_000;

async function patience(trial: Trial, seen: Observation, symptom: Symptom): Promise<Partial<Task>> {
  if (symptom.problem?.kind !== "timeout") return {};
  const onBase = await (await witnessesFor(trial, seen, symptom)).base?.recall(0);
  return { alone: true, timeout: onBase && Math.max(SHORTEST_WAIT, HANG_FACTOR * onBase.seconds * 1000) };
}

/** The step that brought a confirmed symptom; several when those before the last cannot be tried. */
export async function firstBadSteps(trial: Trial, seen: Observation, symptom: Symptom): Promise<number[]> {
  const limits = await patience(trial, seen, symptom);
  return bisect(seen.step, async (step) => {
    const script = await trial.timeline.follow(seen.script, seen.step, step);
    if (script === null) return false;
    if (!(await builds(trial, step, seen.variant))) return null;
    const task = { ...taskAt(trial, { ...seen, step, script }), ...limits };
    const first = showing(symptom, await trial.evidence.run(task));
    if (first !== "fails") return first === "unreached" ? null : false;
    // One chance failure here would move the blame to an innocent patch.
    return showing(symptom, await trial.evidence.run(task, 1)) === "fails";
  });
}

/** Whether the tip is free of a symptom. Its run may have been cut by the budget, or it may not build. */
export async function isMended(trial: Trial, seen: Observation, symptom: Symptom): Promise<boolean> {
  const step = trial.timeline.tip;
  if (seen.step === step) return false;
  const script = await trial.timeline.follow(seen.script, seen.step, step);
  if (script === null) return true;
  if (!(await builds(trial, step, seen.variant))) return false;
  const atTip = showing(symptom, await trial.evidence.run(taskAt(trial, { ...seen, step, script })));
  return atTip === "passes" || atTip === "absent";
}

/** The fewest of the variant's variables with which a confirmed symptom shows, and the base is clean. */
export async function fewestVariables(
  trial: Trial,
  seen: Observation,
  symptom: Symptom,
): Promise<Record<string, string>> {
  const whole = seen.variant.env;
  const task = { ...taskAt(trial, seen), ...(await patience(trial, seen, symptom)) };
  const needed = await minimise(Object.entries(whole), async (some) =>
    recurs(symptom, await trial.evidence.run({ ...task, env: Object.fromEntries(some) })),
  );
  if (needed.length === Object.keys(whole).length) return whole;
  const env = Object.fromEntries(needed);
  const reduced = await witnessesFor(trial, { ...seen, variant: { ...seen.variant, env } }, symptom);
  return (await isPreexisting(symptom, reduced)) ? whole : env;
}
