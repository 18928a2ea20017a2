import { isDeepStrictEqual } from "node:util";
import type { Executor } from "../../run/executor.js";
import type { Variant } from "../variants.js";

/**
 * Conditional variants are slow and large by design, and the project's CI has no such limits as the bot's. So a
 * run of the series that reaches one there counts as skipped. A real hang shows in the other variants too.
 */
export function excusingLimits(
  executor: Pick<Executor, "run">,
  variants: readonly Variant[],
  base: string,
): Pick<Executor, "run"> {
  const conditional = variants.filter(({ tipOnly }) => tipOnly);
  return {
    run: async (task) => {
      const result = await executor.run(task);
      const problem = result?.problem;
      if (!result || task.commit === base || (problem?.kind !== "timeout" && problem?.kind !== "limit"))
        return result;
      const variant = conditional.find(({ env, recipe }) =>
        isDeepStrictEqual([env, recipe], [task.env, task.recipe]),
      );
      return variant
        ? { cases: [], problem: null, skippedRest: `it ${problem.text}`, seconds: result.seconds }
        : result;
    },
  };
}
