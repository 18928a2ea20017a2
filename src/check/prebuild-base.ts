import { explainBuildFailure } from "../run/trees/build-errors.js";
import { SOURCE } from "../run/trees/recipe.js";
import { BotError } from "../util/errors.js";
import type { CheckContext } from "./types.js";
import { chooseVariants, oneForEachBuild, resolveVariants } from "./variants.js";

/** Builds the main branch ahead of need, in each way that the default variants want it. */
export async function prebuildBase(context: CheckContext): Promise<void> {
  const { settings, mirror } = context;
  const tip = await mirror.mainTip();
  const { variants } = await resolveVariants(chooseVariants(settings), settings, mirror, tip);
  const executor = await context.openExecutor(context, [tip]);
  try {
    for (const recipe of [SOURCE, ...oneForEachBuild(variants).map((variant) => variant.recipe)]) {
      const failure = await executor.build(tip, recipe);
      if (failure)
        throw new BotError(`the main branch does not build (${explainBuildFailure(failure).summary})`);
    }
    await executor.finishBuilds();
  } finally {
    await executor.close();
  }
}
