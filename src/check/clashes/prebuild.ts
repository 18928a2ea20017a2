import { SOURCE } from "../../run/trees/recipe.js";
import type { CheckContext } from "../types.js";
import { chooseVariants, resolveVariants } from "../variants.js";
import { buildBranch } from "./build-branch.js";
import { integrationTips } from "./integration-tips.js";

/** Builds the integration branches ahead of need. One that does not build is no error: `seen` often does not. */
export async function prebuildIntegrationBranches(context: CheckContext): Promise<void> {
  const { settings, mirror } = context;
  const main = await mirror.mainTip();
  for (const { tip } of integrationTips(context).toReversed()) {
    if (tip === main) continue;
    const { variants } = await resolveVariants(chooseVariants(settings), settings, mirror, tip);
    const executor = await context.openExecutor(context, [tip]);
    try {
      await executor.build(tip, SOURCE);
      await buildBranch(context, executor, tip, variants[0]?.recipe ?? SOURCE);
      await executor.finishBuilds();
    } finally {
      await executor.close();
    }
  }
}
