import type { Finding } from "../../report/types.js";
import type { BuildFailure, Recipe } from "../../run/trees/recipe.js";
import { buildFindings } from "../findings/build-findings.js";
import { orElse } from "../verdict/cannot-judge.js";
import type { TestContext } from "./test-context.js";
import type { TimeLimit } from "./time-limit.js";

type Builder = TestContext["executor"];

/** An executor that waits for no build beyond the time limit, and still knows those that ended before it. */
export function withTimedBuilds(executor: Builder, timeLimit: TimeLimit): Builder {
  const known = new Map<string, BuildFailure | null>();
  const build: Builder["build"] = async (commit, recipe) => {
    const key = JSON.stringify([commit, recipe]);
    if (!known.has(key)) known.set(key, await timeLimit.within(() => executor.build(commit, recipe)));
    return known.get(key) ?? null;
  };
  return { build, runInTree: executor.runInTree };
}

/** The findings of the builds that there is time for, and the numbers of the patches that build or go unbuilt. */
export async function buildFindingsInTime(
  context: TestContext,
  tipFirst = false,
): Promise<{ findings: Finding[]; built: number[]; unbuilt: number[] }> {
  const { timeline, executor } = context;
  const unbuilt = new Set<number>();
  const succeeded = new Map<number, boolean>();
  // A patch that is not built counts as the one before it, so that it is neither blamed nor taken for a fix.
  const outcomeAt = async (step: number, recipe: Recipe): Promise<BuildFailure | null> => {
    const outcome =
      step === 0 ? null : await orElse(executor.build(timeline.commit(step), recipe), undefined);
    if (recipe.command !== null) succeeded.set(step, outcome === null && succeeded.get(step) !== false);
    if (outcome !== undefined) return outcome;
    unbuilt.add(step);
    return outcomeAt(step - 1, recipe);
  };
  const build: Builder["build"] = (commit, recipe) => {
    const step = timeline.steps().find((one) => timeline.commit(one) === commit);
    return step === undefined ? executor.build(commit, recipe) : outcomeAt(step, recipe);
  };
  const findings = await buildFindings({ ...context, executor: { ...executor, build } }, tipFirst);

  const withSuspects = (found: Finding): Finding => {
    const last = timeline.steps().find((step) => timeline.patch(step) === found.patch) ?? 0;
    let first = last;
    while (unbuilt.has(first - 1)) first--;
    if (first === last) return found;
    return {
      ...found,
      patch: null,
      suspects: timeline.steps(first - 1, last).map((step) => timeline.patch(step)),
    };
  };
  return {
    findings: findings.map(withSuspects),
    built: timeline.steps().flatMap((step) => (succeeded.get(step) ? [timeline.patch(step)] : [])),
    unbuilt: timeline.steps().flatMap((step) => (unbuilt.has(step) ? [timeline.patch(step)] : [])),
  };
}
