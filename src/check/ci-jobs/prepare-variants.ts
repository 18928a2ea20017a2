import { isUnknown, Unknown } from "../../engine/outcome.js";
import { explainBuildFailure } from "../../run/trees/build-errors.js";
import { plainRecipe } from "../../run/trees/recipe.js";
import type { JobContext } from "../jobs/context.js";
import type { Variant } from "../variants.js";
import { noteBreakdown } from "./breakdowns.js";

/** Why a variant cannot run here, through no fault of the series; null when it can, or its failure is the series'. */
export async function obstacleTo(
  { tasks, timeline, settings, progress }: JobContext,
  variant: Variant,
): Promise<Unknown | null> {
  const { tool, recipe, name, tipOnly, buildEnv } = variant;
  const [base, tip] = [timeline.commit(0), timeline.commit(timeline.tip)];
  const cannot = (reason: string): Unknown => new Unknown("declined", reason);
  const plain = tipOnly ? await tasks.build(tip, plainRecipe(settings.profile)) : null;
  if (plain) return isUnknown(plain) ? plain : cannot("the plain build fails");
  const probed = tool && (await tasks.command(base, tool.probe, { reads: () => false }));
  if (isUnknown(probed)) return probed;
  if (probed?.status) return cannot(`${tool?.name} is not installed`);
  if (Object.keys(buildEnv).length === 0) return null;

  progress({ kind: "step", text: `Building for ${name}` });
  const failure = await tasks.build(tip, recipe);
  if (!failure) await noteBreakdown(settings, name, null);
  if (!failure || isUnknown(failure)) return failure;
  const onBase = await tasks.build(base, recipe);
  if (!onBase) return null;
  if (isUnknown(onBase)) return onBase;
  const reason = `the base does not build that way here (${explainBuildFailure(onBase).summary})`;
  await noteBreakdown(settings, name, reason);
  return cannot(reason);
}
