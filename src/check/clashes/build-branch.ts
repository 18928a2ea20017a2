import type { Settings } from "../../config/settings.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { Executor } from "../../run/executor.js";
import { hasCompileError } from "../../run/trees/build-errors.js";
import type { BuildFailure, Recipe } from "../../run/trees/recipe.js";
import { ResultStore } from "../memory/result-store.js";

/**
 * Builds the tip of a branch, with an executor that starts from it. A build that succeeds is kept warm anyway;
 * this keeps a compiler's or linker's error too, so that a broken branch is built once and not for every series.
 */
export async function buildBranch(
  settings: Settings,
  { toolchain, isUpstream }: Pick<Executor, "toolchain" | "isUpstream">,
  tip: string,
  recipe: Recipe,
  build: () => Promise<Outcome<BuildFailure | null>>,
): Promise<Outcome<BuildFailure | null>> {
  // No patch may fill the cache.
  if (!isUpstream) return build();
  const [store, key] = [new ResultStore(settings.state, toolchain), ["branch", tip, recipe]];
  const known = await store.get<BuildFailure>(key);
  if (known) return known;
  const failure = await build();
  // Any other failure may come from load or a full disk.
  if (failure && !isUnknown(failure) && !failure.stopped && hasCompileError(failure.output))
    await store.set(key, failure);
  return failure;
}
