import { posix } from "node:path";
import type { Job } from "../../engine/job.js";
import { isUnknown, type Outcome, Unknown } from "../../engine/outcome.js";
import { explainBuildFailure, failedTargets, hasCompileError } from "../../run/trees/build-errors.js";
import { type BuildFailure, buildScript, type Recipe } from "../../run/trees/recipe.js";
import { buildJob } from "../jobs/builds.js";
import type { JobContext } from "../jobs/context.js";
import type { Variant } from "../variants.js";

const NO_SUCH_TARGET = /No rule to make target .([^'\s]+)'\./;

function stemOf(path: string): string {
  return path.slice(0, path.length - posix.extname(path).length);
}

/** The target of the first error, or else any that failed. */
function failedTargetOf(failure: BuildFailure, pattern: string | undefined): string | null {
  if (!pattern || failure.stopped || !hasCompileError(failure.output)) return null;
  const targets = failedTargets(failure.output, pattern);
  const { file } = explainBuildFailure(failure);
  return targets.find((target) => stemOf(target) === stemOf(file ?? "")) ?? targets[0] ?? null;
}

/**
 * Builds just the target that did not compile, in a throwaway copy of a commit's files: `Executor.build` would
 * keep a warm build for each target. A commit without the target passes. Null when the failure names none.
 */
export function buildFailedTarget(
  { settings, tasks }: JobContext,
  recipe: Recipe,
  failure: BuildFailure,
): ((commit: string) => Promise<Outcome<BuildFailure | null>>) | null {
  const target = failedTargetOf(failure, settings.profile.build?.failedTarget);
  if (target === null) return null;
  const script = [
    'cp -R . "$TMPDIR/tree" && cd "$TMPDIR/tree" || exit',
    buildScript({ ...recipe, env: { ...recipe.env, TARGETS: target } }, "1"),
  ].join("\n");
  return async (commit) => {
    const ran = await tasks.command(commit, script);
    return isUnknown(ran) || (ran.status !== 0 && NO_SUCH_TARGET.exec(ran.output)?.[1] !== target)
      ? ran
      : null;
  };
}

/** The build of a trial merge. Other states of the branch are far apart, so mostly just one file is compiled there. */
export function trialBuildJob(variant: Variant): Job<BuildFailure, JobContext> {
  const job = buildJob([variant]);
  return {
    ...job,
    async stateOf(context, { problem }, step) {
      const { timeline, tasks } = context;
      const ofTarget = buildFailedTarget(context, variant.recipe, problem);
      // Unless the target fails by itself, its success elsewhere would blame the first suspect.
      const again = await ofTarget?.(timeline.commit(timeline.tip));
      const isEnough = ofTarget && again && !isUnknown(again) && hasCompileError(again.output);
      const failure = await (isEnough
        ? ofTarget(timeline.commit(step))
        : tasks.build(timeline.commit(step), variant.recipe));
      if (!failure || isUnknown(failure)) return failure ?? "absent";
      const isAlike = !failure.stopped && hasCompileError(failure.output) === hasCompileError(problem.output);
      return isAlike ? "present" : new Unknown("unreached", "it fails to build in another way");
    },
  };
}
