import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { explainBuildFailure } from "../../run/trees/build-errors.js";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { BotError } from "../../util/errors.js";
import type { TestContext } from "../testing/test-context.js";
import { oneForEachBuild } from "../variants.js";
import { reproduceBuild } from "./reproduce-command.js";

/** Nothing can be laid at a series' door unless its base builds. */
export async function requireBase({ executor, timeline, variants }: TestContext): Promise<void> {
  for (const { name, recipe, buildEnv } of oneForEachBuild(variants)) {
    const failure = await executor.build(timeline.commit(0), recipe);
    if (!failure) continue;
    const { file, line, summary } = explainBuildFailure(failure);
    const which = Object.keys(buildEnv).length > 0 ? ` for ${name}` : "";
    const where = file ? `${file}:${line}: ` : "";
    throw new BotError(`the base does not build${which} (${where}${summary}); "bot doctor" checks the tools`);
  }
}

/** One finding for each stretch of patches that does not build, against the first of them. With `tipFirst`, none if the tip builds. */
export async function buildFindings(
  { executor, timeline, variants, settings }: TestContext,
  tipFirst = false,
): Promise<Finding[]> {
  const findings = new Map<number, Finding>();
  for (const { recipe, buildEnv } of oneForEachBuild(variants)) {
    const sharing = variants.filter((other) => JSON.stringify(other.recipe) === JSON.stringify(recipe));
    const names = sharing.map(({ name }) => name);
    const isTipEnough = tipFirst || sharing.every(({ tipOnly }) => tipOnly);
    if (isTipEnough && !(await executor.build(timeline.commit(timeline.tip), recipe))) continue;
    const failures: (BuildFailure | null)[] = [];
    for (const step of timeline.steps()) failures[step] = await executor.build(timeline.commit(step), recipe);
    for (const step of timeline.steps()) {
      const failure = failures[step];
      if (!failure || failures[step - 1]) continue;
      const known = findings.get(step);
      known?.variants.push(...names);
      if (known) continue;
      const { file, line, summary, excerpt } = explainBuildFailure(failure);
      const mended = failures.slice(step).includes(null);
      const patchesAfter = mended ? timeline.tip - step : 0;
      const fields = {
        patch: timeline.patch(step),
        file,
        line,
        variants: names,
        message: `The build fails: ${summary.replace(/\.$/, "")}.`,
        excerpt: excerpt || null,
        reproduce: reproduceBuild({ profile: settings.profile, patchesAfter, buildEnv }),
      };
      findings.set(step, finding({ kind: "build", ...fields, ...(mended && { mended }) }));
    }
  }
  return [...findings.values()];
}
