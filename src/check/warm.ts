import { diagnose } from "../build/diagnose.js";
import { SOURCE } from "../build/recipe.js";
import { BotError } from "../util/errors.js";
import { openFacility } from "./facility.js";
import type { CheckContext } from "./types.js";
import { chooseVariants, oneForEachBuild, resolveVariants } from "./variants.js";

/** Builds the main branch ahead of need, in each way that the default variants want it. */
export async function warmBase(context: CheckContext): Promise<void> {
  const { settings, mirror } = context;
  const tip = await mirror.mainTip();
  const { variants } = await resolveVariants(chooseVariants(settings), settings, mirror, tip);
  const lab = await openFacility(context, [tip]);
  try {
    for (const recipe of [SOURCE, ...oneForEachBuild(variants).map((variant) => variant.recipe)]) {
      const failure = await lab.build(tip, recipe);
      if (failure) throw new BotError(`the main branch does not build (${diagnose(failure).summary})`);
    }
    await lab.finishBuilds();
  } finally {
    await lab.close();
  }
}
