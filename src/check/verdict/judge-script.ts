import type { Finding } from "../../report/types.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { type Judged, testFinding } from "../findings/test-finding.js";
import type { Observation, TestContext } from "../testing/test-context.js";
import { fewestVariables, firstBadSteps, isFixedLater } from "./blame-patch.js";
import { classifyFailure, isPreexisting } from "./classify-failure.js";
import { followOnFailures } from "./follow-on-failures.js";
import { rerunSourceFor } from "./rerun-source.js";
import { symptomsOf } from "./symptoms.js";

const MAX_ATTEMPTS = 16;
const SEVERITY: Record<Finding["status"], number> = { preexisting: 0, flaky: 1, new: 2 };

export interface Judgement {
  findings: Finding[];
  /** Whole runs that stand in for ones that were cut short by chance. */
  replacements: Observation[];
}

async function classifyAll(
  context: TestContext,
  observations: readonly Observation[],
): Promise<[Judged[], Observation[]]> {
  const judged = new Map<string, Judged>();
  const replacements: Observation[] = [];
  const flakes = new Map<string, Observation>();
  const queue = [...observations];
  for (let seen = queue.shift(); seen; seen = queue.shift()) {
    for (const symptom of symptomsOf(seen.result)) {
      const reruns = await rerunSourceFor(context, seen, symptom);
      const earlier = judged.get(symptom.key);
      const { name } = seen.variant;
      const isSameStep = earlier?.seen.step === seen.step && !earlier.variants.includes(name);
      if (earlier?.classification.status === "new") {
        // Confirmed in one variant, it needs no reruns in the others.
        if (isSameStep && !(await isPreexisting(symptom, reruns))) earlier.variants.push(name);
        continue;
      }
      const classification = await classifyFailure(symptom, reruns);
      if (classification.flaked && classification.onBase !== "absent") flakes.set(symptom.key, seen);
      if (symptom.problem && classification.cleared) {
        const whole = {
          ...seen,
          result: classification.cleared.result,
          attempt: seen.attempt + classification.cleared.attempt,
        };
        if (whole.attempt > MAX_ATTEMPTS) throw new BotError(`${seen.script} ends differently in every run`);
        replacements.push(whole);
        queue.unshift(whole);
      }
      if (!earlier || SEVERITY[classification.status] > SEVERITY[earlier.classification.status]) {
        judged.set(symptom.key, { symptom, seen, classification, variants: [name], steps: [] });
      } else if (isSameStep && classification.status === earlier.classification.status) {
        earlier.variants.push(name);
      }
    }
  }
  for (const [key, { script, step }] of flakes) {
    await context.history.record((await context.timeline.follow(script, step, 0)) ?? script, key);
  }
  return [[...judged.values()], replacements];
}

/** Judges the red runs of one script, which come latest step first, and then in the variants' order. */
export async function judgeScript(
  context: TestContext,
  observations: readonly Observation[],
): Promise<Judgement> {
  const [all, replacements] = await classifyAll(context, observations);
  const causes = new Map<string, Judged[]>();
  for (const judged of all) {
    const { classification, seen, symptom } = judged;
    // What is not the series' doing matters only at its tip.
    if (classification.status !== "new" && seen.step < context.timeline.tip) continue;
    if (classification.status === "new") {
      judged.steps = await firstBadSteps(context, seen, symptom);
      judged.mended = await isFixedLater(context, seen, symptom);
    }
    const cause = JSON.stringify([classification.status, judged.steps, seen.step, seen.variant.name]);
    remember(causes, cause, () => []).push(judged);
  }

  const findings: Finding[] = [];
  for (const [first, ...followers] of [...causes.values()].flatMap(followOnFailures)) {
    const { classification, seen, symptom } = first;
    const env =
      classification.status === "new" ? await fewestVariables(context, seen, symptom) : seen.variant.env;
    findings.push(await testFinding(context, first, env, followers));
  }
  return { findings, replacements };
}
