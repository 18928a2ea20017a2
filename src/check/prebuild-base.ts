import { explainBuildFailure } from "../run/trees/build-errors.js";
import { SOURCE } from "../run/trees/recipe.js";
import { BotError } from "../util/errors.js";
import type { CheckContext } from "./types.js";
import {
  chooseVariants,
  conditionalVariants,
  hasTool,
  oneForEachBuild,
  resolveVariants,
  type Variant,
} from "./variants.js";

/** Builds the main branch ahead of need, in each way that a variant which is on may want it. */
export async function prebuildBase(context: CheckContext): Promise<void> {
  const { settings, mirror } = context;
  const tip = await mirror.mainTip();
  const specs = [...chooseVariants(settings), ...conditionalVariants(settings)];
  const { variants } = await resolveVariants(specs, settings, mirror, tip);
  const executor = await context.openExecutor(context, [tip]);
  try {
    const builds: Pick<Variant, "recipe" | "tool" | "tipOnly">[] = [
      { recipe: SOURCE },
      ...oneForEachBuild(variants),
    ];
    for (const { recipe, tool, tipOnly } of builds) {
      if (!(await hasTool(executor, tip, { tool }))) continue;
      const failure = await executor.build(tip, recipe);
      // A check goes on without a conditional variant, and says so.
      if (failure && !tipOnly)
        throw new BotError(`the main branch does not build (${explainBuildFailure(failure).summary})`);
    }
    await executor.finishBuilds();
  } finally {
    await executor.close();
  }
}
