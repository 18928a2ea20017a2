import type { Finding } from "../report/types.js";
import { BotError } from "../util/errors.js";
import { remember } from "../util/promises.js";
import { fewestVariables, firstBadSteps, isMended } from "./blame.js";
import { cascades } from "./cascades.js";
import { symptomsOf } from "./symptoms.js";
import { type Judged, testFinding } from "./test-finding.js";
import type { Observation, Trial } from "./trial.js";
import { isPreexisting, weigh } from "./weigh.js";
import { witnessesFor } from "./witnesses.js";

const MOST_ATTEMPTS = 16;
const GRAVITY: Record<Finding["status"], number> = { preexisting: 0, flaky: 1, new: 2 };

export interface Judgement {
  findings: Finding[];
  /** Whole runs that stand in for ones that were cut short by chance. */
  replacements: Observation[];
}

async function weighAll(
  trial: Trial,
  observations: readonly Observation[],
): Promise<[Judged[], Observation[]]> {
  const judged = new Map<string, Judged>();
  const replacements: Observation[] = [];
  const flakes = new Map<string, Observation>();
  const queue = [...observations];
  for (let seen = queue.shift(); seen; seen = queue.shift()) {
    for (const symptom of symptomsOf(seen.result)) {
      const witnesses = await witnessesFor(trial, seen, symptom);
      const earlier = judged.get(symptom.key);
      const { name } = seen.variant;
      const isSameStep = earlier?.seen.step === seen.step && !earlier.variants.includes(name);
      if (earlier?.weight.status === "new") {
        // Confirmed in one variant, it needs no reruns in the others.
        if (isSameStep && !(await isPreexisting(symptom, witnesses))) earlier.variants.push(name);
        continue;
      }
      const weight = await weigh(symptom, witnesses);
      if (weight.flaked && weight.onBase !== "absent") flakes.set(symptom.key, seen);
      if (symptom.problem && weight.cleared) {
        const whole = {
          ...seen,
          result: weight.cleared.result,
          attempt: seen.attempt + weight.cleared.attempt,
        };
        if (whole.attempt > MOST_ATTEMPTS) throw new BotError(`${seen.script} ends differently in every run`);
        replacements.push(whole);
        queue.unshift(whole);
      }
      if (!earlier || GRAVITY[weight.status] > GRAVITY[earlier.weight.status]) {
        judged.set(symptom.key, { symptom, seen, weight, variants: [name], steps: [] });
      } else if (isSameStep && weight.status === earlier.weight.status) {
        earlier.variants.push(name);
      }
    }
  }
  for (const [key, { script, step }] of flakes) {
    await trial.history.record((await trial.timeline.follow(script, step, 0)) ?? script, key);
  }
  return [[...judged.values()], replacements];
}

/** Judges the red runs of one script, which come latest step first, and then in the variants' order. */
export async function judgeScript(trial: Trial, observations: readonly Observation[]): Promise<Judgement> {
  const [all, replacements] = await weighAll(trial, observations);
  const causes = new Map<string, Judged[]>();
  for (const judged of all) {
    const { weight, seen, symptom } = judged;
    // What is not the series' doing matters only at its tip.
    if (weight.status !== "new" && seen.step < trial.timeline.tip) continue;
    if (weight.status === "new") {
      judged.steps = await firstBadSteps(trial, seen, symptom);
      judged.mended = await isMended(trial, seen, symptom);
    }
    const cause = JSON.stringify([weight.status, judged.steps, seen.step, seen.variant.name]);
    remember(causes, cause, () => []).push(judged);
  }

  const findings: Finding[] = [];
  for (const [first, ...followers] of [...causes.values()].flatMap(cascades)) {
    const { weight, seen, symptom } = first;
    const env = weight.status === "new" ? await fewestVariables(trial, seen, symptom) : seen.variant.env;
    findings.push(await testFinding(trial, first, env, followers));
  }
  return { findings, replacements };
}
