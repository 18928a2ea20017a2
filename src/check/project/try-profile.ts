import type { ExecutorContext, OpenExecutor } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { InputError } from "../../util/errors.js";
import { chooseVariants, resolveVariants } from "../variants.js";

export interface Trial {
  /** Null when it built. */
  failure: BuildFailure | null;
  results: Map<string, ScriptResult>;
}

/** Builds one commit and runs the scripts once each, in the first variant. It judges nothing. */
export async function tryProfile(
  commit: string,
  scripts: readonly string[],
  context: ExecutorContext & { openExecutor: OpenExecutor },
  noSandbox: boolean,
): Promise<Trial> {
  const { settings, mirror, progress } = context;
  const [variant] = (await resolveVariants(chooseVariants(settings), settings, mirror, commit)).variants;
  if (!variant) throw new InputError("the main branch lacks what each variant in matrix needs");
  const { env, recipe } = variant;
  const results = new Map<string, ScriptResult>();
  const executor = await context.openExecutor(context, [commit], noSandbox);
  try {
    const failure = await executor.build(commit, recipe);
    const run = async (script: string): Promise<void> => {
      const result = await executor.run({ commit, script, env, recipe });
      if (result) results.set(script, result);
      progress?.({ kind: "runs", done: results.size, total: scripts.length, running: [] });
    };
    if (!failure) await Promise.all(scripts.map(run));
    return { failure, results };
  } finally {
    await executor.close();
  }
}
