import { posix } from "node:path";
import { explainBuildFailure, failedTargets, hasCompileError } from "../../run/trees/build-errors.js";
import type { BuildFailure, Recipe } from "../../run/trees/recipe.js";
import { remember } from "../../util/promises.js";
import { shellQuote } from "../../util/shell.js";
import type { TrialContext } from "./types.js";

/** Builds a commit, or a part of it. Null when that succeeds. */
export type Builder = (commit: string) => Promise<BuildFailure | null>;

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
export function failedTargetBuilder(
  { context, executor }: TrialContext,
  recipe: Recipe,
  failure: BuildFailure,
): Builder | null {
  const target = failedTargetOf(failure, context.settings.profile.build?.failedTarget);
  if (target === null) return null;
  const script = [
    'cp -R . "$TMPDIR/tree" && cd "$TMPDIR/tree" || exit',
    ...Object.entries({ ...recipe.env, TARGETS: target }).map(
      (pair) => `export ${shellQuote(pair.join("="))}`,
    ),
    "JOBS=1",
    recipe.command,
  ].join("\n");
  const results = new Map<string, Promise<BuildFailure | null>>();
  return (commit) =>
    remember(results, commit, async () => {
      const { status, output, stopped } = await executor.runInTree(commit, script, []);
      return status === 0 || NO_SUCH_TARGET.exec(output)?.[1] === target ? null : { output, stopped };
    });
}
