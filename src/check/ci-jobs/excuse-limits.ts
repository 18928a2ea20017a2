import { isDeepStrictEqual } from "node:util";
import type { Executor, Task } from "../../run/executor.js";
import type { Variant } from "../variants.js";

const NOT_JUDGED = "not judged, as it ";

/** The limit behind a run that `excusingLimits` made a skip, as a clause: "timed out after 5m". */
export function excusedLimit(skipReason: string | null): string | undefined {
  return skipReason?.startsWith(NOT_JUDGED) ? skipReason.slice(NOT_JUDGED.length) : undefined;
}

/** A task may lack some of its variant's variables: the series retired them, or they are being narrowed down. */
function mayBeOf({ env, recipe }: Variant, task: Task): boolean {
  return (
    isDeepStrictEqual(recipe, task.recipe) &&
    Object.entries(task.env).every(([name, value]) => env[name] === value)
  );
}

/**
 * Conditional variants are slow and large by design, and the project's CI has no such limits as the bot's. So a
 * run of the series that reaches one there is not judged. Most real hangs show in the other variants too.
 */
export function excusingLimits(
  executor: Pick<Executor, "run">,
  variants: readonly Variant[],
  base: string,
): Pick<Executor, "run"> {
  return {
    run: async (task) => {
      const result = await executor.run(task);
      const problem = result?.problem;
      if (!result || task.commit === base || (problem?.kind !== "timeout" && problem?.kind !== "limit"))
        return result;
      const owners = variants.filter((variant) => mayBeOf(variant, task));
      return owners.length > 0 && owners.every(({ tipOnly }) => tipOnly)
        ? { cases: [], problem: null, skippedRest: NOT_JUDGED + problem.text, seconds: result.seconds }
        : result;
    },
  };
}
