import { type Job, simpleJob } from "../../engine/job.js";
import { isUnknown, Unknown } from "../../engine/outcome.js";
import { URGENCY } from "../../engine/tasks.js";
import { listed } from "../../report/words.js";
import { explainBuildFailure } from "../../run/trees/build-errors.js";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { groupBy } from "../../util/collections.js";
import { reproduceBuild } from "../findings/reproduce-command.js";
import type { Variant } from "../variants.js";
import type { JobContext } from "./context.js";
import { mergeResults, type Results, runJob } from "./run-job.js";

/** Builds the `steps` as `variants` do, which share a recipe. */
export function buildJob(variants: [Variant, ...Variant[]], steps?: number[]): Job<BuildFailure, JobContext> {
  const [{ recipe, buildEnv }] = variants;
  return simpleJob({
    name: "the build",
    steps,
    async observe({ tasks, timeline }, step) {
      const failure = await tasks.build(timeline.commit(step), recipe);
      return isUnknown(failure) ? failure : failure ? [{ ...failure }] : [];
    },
    // Which error a parallel build meets first is chance.
    identify: () => "",
    async describe({ tasks, timeline, settings }, { problem, step, culprits: [first = step] }) {
      const earliest = await tasks.build(timeline.commit(first), recipe);
      const { file, line, summary, excerpt } = explainBuildFailure(
        earliest && !isUnknown(earliest) ? earliest : problem,
      );
      return {
        kind: "build",
        file,
        line,
        variants: variants.map(({ name }) => name),
        message: `The build fails: ${summary.replace(/(?<![.?!])$/, ".")}`,
        excerpt: excerpt || null,
        reproduce: reproduceBuild({ profile: settings.profile, ...timeline.after(step), buildEnv }) || null,
      };
    },
  });
}

/** Why a series whose tip does not build is not to blame for that; null when the base builds. */
async function brokenBase({ tasks, timeline }: JobContext, { recipe }: Variant): Promise<string | null> {
  const failure = await tasks.build(timeline.commit(0), recipe);
  if (!failure || isUnknown(failure)) return null;
  const { file, line, summary } = explainBuildFailure(failure);
  return `the base does not build (${file ? `${file}:${line}: ` : ""}${summary})`;
}

/** One finding for each stretch of patches that does not build. Conditional variants build the tip alone. */
export async function checkBuilds(
  context: JobContext,
  variants: Variant[],
  eachPatch: boolean,
): Promise<Results> {
  const { timeline } = context;
  const tasks = context.tasks.with({ priority: [URGENCY.earlierPatches, Infinity] });
  const outcomes = new Map<number, (BuildFailure | Unknown | null)[]>();
  const judgeRecipe = async (sharing: [Variant, ...Variant[]]): Promise<Results> => {
    const steps = eachPatch && sharing.some(({ tipOnly }) => !tipOnly) ? timeline.steps() : [timeline.tip];
    const { findings, reason, unknowns } = await runJob({ ...context, tasks }, buildJob(sharing, steps));
    for (const step of sharing[0].recipe.command === null ? [] : steps) {
      outcomes.set(step, [
        ...(outcomes.get(step) ?? []),
        await tasks.build(timeline.commit(step), sharing[0].recipe),
      ]);
    }
    if (findings.some(({ status }) => status === "preexisting"))
      return { findings: [], reason: await brokenBase(context, sharing[0]) };
    // Earlier patches that there was no time to build are named, and that is all.
    return { findings, reason: unknowns?.every(({ cause }) => cause === "time") ? null : reason };
  };
  const recipes = [...groupBy(variants, ({ recipe }) => JSON.stringify(recipe)).values()];
  const results = mergeResults(await Promise.all(recipes.map(judgeRecipe)));
  const patchesWith = (holds: (outcome: BuildFailure | Unknown | null) => boolean): number[] =>
    timeline.steps().flatMap((step) => (outcomes.get(step)?.every(holds) ? timeline.patch(step) : []));
  const unbuilt = patchesWith((outcome) => outcome instanceof Unknown);
  const text = `The time ran out before the series was built at patch ${listed(unbuilt.map(String), 6)}.`;
  const byPatch = groupBy(results.findings, ({ patch, suspects }) => `${patch ?? suspects}`);
  return {
    ...results,
    findings: [...byPatch.values()].map((all) => ({
      ...all[0],
      variants: all.flatMap((one) => one.variants),
    })),
    builtPatches: patchesWith((outcome) => outcome === null),
    remarks: unbuilt.length > 0 ? [{ kind: "runs", text }] : [],
  };
}
