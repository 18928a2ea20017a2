import type { Trial } from "../../repo/merge/trial-merges.js";
import { finding } from "../../report/finding.js";
import { reproduceScript } from "../findings/reproduce-command.js";
import { isAmong, type LeakSite, LeakSites } from "../leaks/leak-sites.js";
import type { Plan } from "../plan.js";
import { RunCache } from "../testing/run-cache.js";
import { Timeline } from "../timeline.js";
import type { Variant } from "../variants.js";
import { NO_CACHE } from "../verdict/base-result-cache.js";
import { changesFile, changesLines, mentions } from "./suspects.js";
import { canTest } from "./test-failures.js";
import { asSeries, type Evidence, type MergeFailure, type TrialContext } from "./types.js";

/** A script in a variant with a sanitizer. */
interface LeakCheck {
  script: string;
  variant: Variant;
}

function hasCheck(plan: Plan | null, { script, variant }: LeakCheck): boolean {
  return plan?.scripts.some((one) => one.script === script && one.variants?.includes(variant.name)) ?? false;
}

function evidenceOf({ context }: TrialContext, { script, variant }: LeakCheck, site: LeakSite): Evidence {
  const { frame, frames, text } = site;
  const circumstances = { profile: context.settings.profile, patchesAfter: 0, buildEnv: variant.buildEnv };
  return {
    kind: "test",
    finding: finding({
      kind: "advice",
      file: frame.file,
      line: frame.line,
      script,
      variants: [variant.name],
      message: `Together they make ${script} leak memory that ${frame.name}() allocates.`,
      reproduce: reproduceScript(circumstances, {
        script,
        env: variant.env,
        isFirst: false,
        needsProve: false,
      }),
    }),
    clues: [
      ...changesLines(frame.file, "added", [text], 6),
      mentions("LEAK", 6, (path) => path === script),
      changesFile((path) => path === frame.file, 2),
      changesFile((path) => path === script || frames.some(({ file }) => file === path), 1),
    ],
  };
}

async function leakIn(
  shared: TrialContext,
  check: LeakCheck,
  planOf: (trial: Trial) => Promise<Plan>,
): Promise<MergeFailure | null> {
  const { context, applied, trials, executor } = shared;
  const { profile } = context.settings;
  const { script, variant } = check;
  const runs = new RunCache(executor, NO_CACHE);
  /** Step 0 is without the series. Null when the script cannot be run to its end. */
  const leaksAt = async (trial: Trial, step: 0 | 1, attempt = 0): Promise<LeakSite[] | null> => {
    const timeline = new Timeline(asSeries(applied, trial), context.mirror, profile.suite);
    const commit = timeline.commit(step);
    if ((await timeline.source(step, script)) === null) return [];
    if (!canTest(profile, variant, trial) || (await executor.build(commit, variant.recipe))) return null;
    const result = await runs.run({ commit, script, env: variant.env, recipe: variant.recipe }, attempt);
    return result.problem ? null : new LeakSites(timeline, context.mirror, profile.suite).in(result, step);
  };

  const whole = await trials.whole();
  const all = (await leaksAt(whole, 1)) ?? [];
  const old = all.length > 0 ? await leaksAt(whole, 0) : null;
  const site = old && all.find((one) => !isAmong(one, all, old));
  if (!site) return null;
  const shows = (leaks: LeakSite[] | null): boolean | null => leaks && isAmong(site, all, leaks);
  if (!shows(await leaksAt(whole, 1, 1))) return null;
  const evidence = evidenceOf(shared, check, site);
  return {
    evidence,
    // A leak in a script that the project does not check fails nothing.
    findIn: async (trial) =>
      hasCheck(await planOf(trial), check) && shows(await leaksAt(trial, 1)) && evidence,
    needsSeries: async (trial) => shows(await leaksAt(trial, 0)) === false,
  };
}

/**
 * Leaks in the series' own scripts. They need a second build, which is made only when it is warm or comes from the
 * plain one, or when a topic in flight has a script checked that was not checked on the series' base.
 */
export async function* leakFailures(
  shared: TrialContext,
  plans: { onBase: Plan | null; of(trial: Trial): Promise<Plan> },
): AsyncGenerator<MergeFailure> {
  const whole = await shared.trials.whole();
  const plan = await plans.of(whole);
  for (const variant of plan.variants.filter(({ recipe, tipOnly }) => recipe.sanitizer && tipOnly)) {
    const isWarm = await shared.executor.isWarm?.(variant.recipe);
    for (const { script, own } of plan.scripts) {
      const check = { script, variant };
      if (!own || whole.unresolved.includes(script) || !hasCheck(plan, check)) continue;
      const failure = isWarm || !hasCheck(plans.onBase, check) ? await leakIn(shared, check, plans.of) : null;
      if (failure) yield failure;
    }
  }
}
