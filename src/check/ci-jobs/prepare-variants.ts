import { explainBuildFailure } from "../../run/trees/build-errors.js";
import { builds, type TestContext } from "../testing/test-context.js";
import { hasTool, type Variant } from "../variants.js";

/** What became of a variant before any script ran. */
export interface Prepared {
  variant: Variant;
  /** A clause on why it cannot run; null when it can. */
  obstacle: string | null;
  seconds: number;
}

export function hasOwnBuild({ buildEnv }: Variant): boolean {
  return Object.keys(buildEnv).length > 0;
}

const TOO_LATE = "half of the series' time was gone before its build";

async function obstacleTo(context: TestContext, variant: Variant, lastStart: number): Promise<string | null> {
  const { executor, timeline, progress } = context;
  const { tool, recipe, name, tipOnly } = variant;
  const base = timeline.commit(0);
  if (!(await hasTool(executor, base, variant))) return `${tool?.name} is not installed`;
  if (!hasOwnBuild(variant)) return null;
  // No script has run yet, so builds that nobody asked for must not use up the time of the whole check.
  const isTooLate = (): boolean => tipOnly === true && performance.now() > lastStart;
  if (isTooLate()) return TOO_LATE;
  progress({ kind: "step", text: `Building for ${name}` });
  const failure = await executor.build(base, recipe);
  if (failure) return `the base does not build that way here (${explainBuildFailure(failure).summary})`;
  if (isTooLate()) return TOO_LATE;
  // Any other failure here is the series', and is reported with those of the other builds.
  const stopped = (await executor.build(timeline.commit(timeline.tip), recipe))?.stopped;
  return tipOnly && stopped ? `its build ${stopped}` : null;
}

/** Makes the builds that only some variants need, and finds the variants that cannot run here or in time. */
export async function prepareVariants(context: TestContext, deadline = Infinity): Promise<Prepared[]> {
  const lastStart = deadline - context.settings.config.limits.series / 2;
  const { variants, timeline } = context;
  const plain = variants.find((variant) => !hasOwnBuild(variant));
  const plainBuilds = async (): Promise<boolean> =>
    !plain || ((await builds(context, 0, plain)) && builds(context, timeline.tip, plain));
  const prepared: Prepared[] = [];
  for (const variant of variants) {
    const isPointless = variant.tipOnly && !(await plainBuilds());
    const began = performance.now();
    const obstacle = isPointless ? "the plain build fails" : await obstacleTo(context, variant, lastStart);
    prepared.push({ variant, obstacle, seconds: (performance.now() - began) / 1000 });
  }
  return prepared;
}
