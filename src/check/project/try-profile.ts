import { Budget } from "../../engine/budget.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { ExecutorContext, OpenExecutor } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { BotError, InputError } from "../../util/errors.js";
import { settleAll } from "../../util/promises.js";
import { openTasks } from "../jobs/context.js";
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
  const budget = new Budget();
  const stop = (): void => budget.end();
  context.signal?.addEventListener("abort", stop);
  const tasks = await openTasks(context, [commit], budget, { noSandbox });
  const known = <T>(outcome: Outcome<T>): T => {
    if (isUnknown(outcome)) throw new BotError(outcome.reason);
    return outcome;
  };
  try {
    const failure = known(await tasks.build(commit, recipe));
    const run = async (script: string): Promise<void> => {
      results.set(script, known(await tasks.script({ commit, script, env, recipe })));
      progress?.({ kind: "runs", done: results.size, total: scripts.length, running: [] });
    };
    if (!failure) await settleAll(scripts.map(run));
    return { failure, results };
  } finally {
    context.signal?.removeEventListener("abort", stop);
    await tasks.close();
  }
}
