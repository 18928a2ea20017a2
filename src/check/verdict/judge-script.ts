import type { Finding } from "../../report/types.js";
import { remember } from "../../util/promises.js";
import { type Judged, testFinding } from "../findings/test-finding.js";
import type { Observation, SeriesContext } from "../testing/test-context.js";
import { fewestVariables, firstBadSteps, laterChange } from "./blame-patch.js";
import { orElse } from "./cannot-judge.js";
import { type ClassifiedRuns, classifyRuns } from "./classify-runs.js";
import { followOnFailures } from "./follow-on-failures.js";

export interface Judgement extends Omit<ClassifiedRuns, "classified"> {
  findings: Finding[];
}

/** Judges the red runs of one script, which come latest step first, and then in the variants' order. */
export async function judgeScript(
  context: SeriesContext,
  observations: readonly Observation[],
): Promise<Judgement> {
  const { classified, ...rest } = await classifyRuns(context, observations);
  const causes = new Map<string, Judged[]>();
  for (const one of classified) {
    const { classification, seen } = one;
    const isNew = classification.status === "new";
    // What is not the series' doing matters only at its tip.
    if (!isNew && seen.step < context.timeline.tip) continue;
    const steps = isNew ? await firstBadSteps(context, one) : [];
    const later = isNew ? await laterChange(context, one) : undefined;
    const cause = JSON.stringify([classification.status, steps, later, seen.step, seen.variant.name]);
    remember(causes, cause, () => []).push({ ...one, steps, later });
  }

  const findings: Finding[] = [];
  for (const [first, ...followers] of [...causes.values()].flatMap(followOnFailures)) {
    const whole = { env: first.seen.variant.env, isNeeded: false };
    const variables =
      first.classification.status === "new" ? await orElse(fewestVariables(context, first), whole) : whole;
    findings.push(await testFinding(context, first, variables, followers));
  }
  return { ...rest, findings };
}
