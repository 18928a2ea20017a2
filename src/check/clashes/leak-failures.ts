import type { Trial } from "../../repo/merge/trial-merges.js";
import { finding } from "../../report/finding.js";
import type { Task } from "../../run/executor.js";
import { settleAll } from "../../util/promises.js";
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

interface Plans {
  onBase: Plan | null;
  of(trial: Trial): Promise<Plan>;
}

function taskOf(commit: string, { script, variant }: LeakCheck): Task {
  return { commit, script, env: variant.env, recipe: variant.recipe };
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
  runs: RunCache,
  check: LeakCheck,
  planOf: (trial: Trial) => Promise<Plan>,
): Promise<MergeFailure | null> {
  const { context, applied, trials, executor } = shared;
  const { profile } = context.settings;
  const { script, variant } = check;
  /** Step 0 is without the series. Null when the script cannot be run to its end. */
  const leaksAt = async (trial: Trial, step: 0 | 1, attempt = 0): Promise<LeakSite[] | null> => {
    const timeline = new Timeline(asSeries(applied, trial), context.mirror, profile.suite);
    const commit = timeline.commit(step);
    if ((await timeline.source(step, script)) === null) return [];
    if (!canTest(profile, variant, trial) || (await executor.build(commit, variant.recipe))) return null;
    const result = await runs.run(taskOf(commit, check), attempt);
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

/** The checks of the series' own scripts for leaks, on the trials of one branch. */
export class TrialLeaks {
  private readonly runs: RunCache;

  private constructor(
    private readonly shared: TrialContext,
    private readonly plans: Plans,
    private readonly whole: Trial,
    private readonly checks: LeakCheck[],
  ) {
    this.runs = new RunCache(shared.executor, NO_CACHE);
  }

  /**
   * They need a second build, which is made only when it is warm or comes from the plain one, or when a topic in
   * flight has a script checked that was not checked on the series' base.
   */
  static async build(shared: TrialContext, plans: Plans): Promise<TrialLeaks> {
    const { context, executor, trials } = shared;
    const whole = await trials.whole();
    const plan = await plans.of(whole);
    const checks: LeakCheck[] = [];
    for (const variant of plan.variants.filter(({ recipe, tipOnly }) => recipe.sanitizer && tipOnly)) {
      const isWarm = await executor.isWarm?.(variant.recipe);
      const wanted = plan.scripts
        .filter(({ script, own }) => own && !whole.unresolved.includes(script))
        .map(({ script }) => ({ script, variant }))
        .filter((check) => hasCheck(plan, check) && (isWarm || !hasCheck(plans.onBase, check)));
      if (wanted.length === 0 || !canTest(context.settings.profile, variant, whole)) continue;
      if (!(await executor.build(whole.merged, variant.recipe))) checks.push(...wanted);
    }
    return new TrialLeaks(shared, plans, whole, checks);
  }

  /** Queues the first run of every check at once. */
  async runAll(): Promise<void> {
    await settleAll(this.checks.map((check) => this.runs.run(taskOf(this.whole.merged, check))));
  }

  async *failures(): AsyncGenerator<MergeFailure> {
    for (const check of this.checks) {
      const failure = await leakIn(this.shared, this.runs, check, this.plans.of);
      if (failure) yield failure;
    }
  }
}
