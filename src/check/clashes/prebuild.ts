import { type Recipe, SOURCE } from "../../run/trees/recipe.js";
import type { CheckContext } from "../types.js";
import { chooseVariants, conditionalVariants, hasTool, resolveVariants } from "../variants.js";
import { buildBranch } from "./build-branch.js";
import { integrationTips } from "./integration-tips.js";

/** Builds the integration branches ahead of need. One that does not build is no error: `seen` often does not. */
export async function prebuildIntegrationBranches(context: CheckContext): Promise<void> {
  const { settings, mirror } = context;
  const main = await mirror.mainTip();
  const specs = [...chooseVariants(settings), ...conditionalVariants(settings)];
  for (const { tip } of integrationTips(context).toReversed()) {
    if (tip === main) continue;
    const { variants } = await resolveVariants(specs, settings, mirror, tip);
    const executor = await context.openExecutor(context, [tip]);
    const build = (recipe: Recipe): Promise<unknown> =>
      buildBranch(settings, executor, tip, recipe, () => executor.build(tip, recipe));
    try {
      await executor.build(tip, SOURCE);
      const failure = await build(variants[0]?.recipe ?? SOURCE);
      // A trial looks for leaks in these, as they cost little beside the plain build.
      const converted = failure ? [] : variants.filter(({ recipe }) => recipe.sanitizer && recipe.fromPlain);
      for (const variant of converted) {
        if (await hasTool(executor, tip, variant)) await build(variant.recipe);
      }
      await executor.finishBuilds();
    } finally {
      await executor.close();
    }
  }
}
