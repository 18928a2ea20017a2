import { mkdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import type { Settings } from "../../config/settings.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { Executor } from "../../run/executor.js";
import { hasCompileError } from "../../run/trees/build-errors.js";
import type { BuildFailure, Recipe } from "../../run/trees/recipe.js";
import { digest } from "../../util/digest.js";

export const RESULT_LIFETIME = 7 * 24 * 60 * 60 * 1000;

export function resultsDirectory(state: string): string {
  return join(state, "results");
}

async function readFailure(file: string): Promise<BuildFailure | null> {
  try {
    const { time, output }: { time: number; output: string } = JSON.parse(await readFile(file, "utf8"));
    return Date.now() - time < RESULT_LIFETIME ? { output, stopped: null } : null;
  } catch {
    return null;
  }
}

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
  const file = join(resultsDirectory(settings.state), `build-${digest([tip, recipe, toolchain])}.json`);
  const known = await readFailure(file);
  if (known) return known;
  const failure = await build();
  // Any other failure may come from load or a full disk.
  if (failure && !isUnknown(failure) && !failure.stopped && hasCompileError(failure.output)) {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    await writeFileAtomic(file, JSON.stringify({ time: Date.now(), output: failure.output }), {
      fsync: false,
    });
  }
  return failure;
}
