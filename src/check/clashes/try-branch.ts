import type { Trial, TrialMerges } from "../../repo/merge/trial-merges.js";
import { distinct } from "../../util/collections.js";
import { remember, settleAll } from "../../util/promises.js";
import type { Plan } from "../plan.js";
import { planTests } from "../plan-tests.js";
import { Timeline } from "../timeline.js";
import type { CheckContext, CheckOptions } from "../types.js";
import { chooseVariants, resolveVariants, type Variant } from "../variants.js";
import { buildFailure, canBuild, isBranchBroken } from "./build-failure.js";
import { chooseScripts } from "./choose-scripts.js";
import { MAX_TOPICS } from "./clash-findings.js";
import { placeConflicts } from "./conflicts.js";
import { TrialLeaks } from "./leak-failures.js";
import { ciJobFailures, lintFailures } from "./lint-failures.js";
import { placeFailure } from "./place-failure.js";
import { canTest, TrialTests } from "./test-failures.js";
import {
  asSeries,
  type MergeFailure,
  type PassedSeries,
  type PlacedClash,
  type TrialContext,
} from "./types.js";

/** Finding the other side takes several runs for each failure. */
const MAX_FAILURES_PLACED = 3;

const UNCLEAR = "the result was unclear";

/** How far a trial got. Unless it is `conclusive`, a more stable branch may tell more. */
export interface Extent {
  conclusive: boolean;
  /** A clause on what was not done. */
  reason: string | null;
}

const IN_FULL: Extent = { conclusive: true, reason: null };
const BROKEN: Extent = { conclusive: false, reason: "it does not build even without this series" };

/** The trial of a series on one branch, from the cheapest step to the costliest. */
export class BranchTrial {
  /** Filled as they are confirmed, so that a trial that is cut short keeps them. */
  readonly clashes: PlacedClash[] = [];
  private readonly plans = new Map<string, Promise<Plan>>();
  private isUnclear = false;

  constructor(
    private readonly trials: TrialMerges,
    private readonly series: PassedSeries,
    private readonly options: CheckOptions,
  ) {}

  async run(context: CheckContext): Promise<Extent> {
    const { trials, series, options } = this;
    const whole = await trials.whole();
    this.clashes.push(...(await placeConflicts(trials, context.mirror)));
    this.isUnclear = whole.conflicts.length > 0 && this.clashes.length === 0;
    if (options.noSandbox) return this.partly("other people's topics are run only in the sandbox");
    if (this.hasEnough()) return this.partly("it was not built, for the conflicts");

    const executor = await context.openExecutor(context, [trials.input.branch.tip, whole.merged]);
    try {
      const shared = { context, applied: series.applied, trials, executor };
      await this.place(await lintFailures(shared));
      if (!this.hasEnough()) await this.place(await ciJobFailures(shared, { compiling: false }));
      return await this.buildAndTest(shared);
    } finally {
      await executor.close();
    }
  }

  private async buildAndTest(shared: TrialContext): Promise<Extent> {
    const { context, executor, trials } = shared;
    const { settings, mirror } = context;
    const { profile } = settings;
    const { matrix, trialMerges = "full" } = this.options;
    const whole = await trials.whole();
    const chosen = chooseVariants(settings, matrix);
    const { variants } = await resolveVariants(chosen, settings, mirror, trials.input.branch.tip);
    const variant = variants[0] as Variant;
    const mayBuild =
      trialMerges === "quick" ? await executor.isWarm?.(variant.recipe) : trialMerges === "full";
    if (!mayBuild) return this.partly("it was only merged and linted");
    if (this.hasEnough()) return this.partly("it was not built, for the other clashes");
    if (!canBuild(profile, variant, whole)) return this.afterConflicts(whole.conflicts.length);

    if (await isBranchBroken(shared, variant)) return BROKEN;
    const failure = await buildFailure(shared, variant);
    if (failure && !(await failure.needsSeries(whole))) return BROKEN;
    if (failure) {
      await this.place([failure]);
      return this.partly("no test was run, as it does not build");
    }
    if (trialMerges === "full") await this.place(await ciJobFailures(shared, { compiling: true }));
    if (!canTest(profile, variant, whole)) return this.afterConflicts(whole.conflicts.length);

    const planOf = (trial: Trial): Promise<Plan> => this.plan(context, trial);
    const scripts = await chooseScripts(shared, await planOf(whole));
    const tests = new TrialTests(shared, variant);
    const leaks =
      trialMerges === "full"
        ? await TrialLeaks.build(shared, { onBase: this.series.plan, of: planOf })
        : null;
    // The leak checks wait behind the tests, and so take the cores that the last of those leave idle.
    const testing = tests.runAll(whole, scripts, trialMerges === "quick");
    await settleAll<unknown>([testing, ...(leaks ? [leaks.runAll()] : [])]);
    await this.place(tests.failures(whole, await testing));
    if (leaks && this.clashes.every(({ kind }) => kind !== "test")) await this.place(leaks.failures());
    return this.isUnclear ? { conclusive: false, reason: UNCLEAR } : IN_FULL;
  }

  private plan(context: CheckContext, trial: Trial): Promise<Plan> {
    const { mirror, settings } = context;
    const timeline = new Timeline(asSeries(this.series.applied, trial), mirror, settings.profile.suite);
    return remember(this.plans, trial.merged, () =>
      planTests(timeline, context, { matrix: this.options.matrix }),
    );
  }

  private async place(failures: Iterable<MergeFailure> | AsyncIterable<MergeFailure>): Promise<void> {
    let count = 0;
    for await (const failure of failures) {
      const placed = await placeFailure(this.trials, failure);
      if (placed) this.clashes.push(placed);
      else this.isUnclear = true;
      if (++count === MAX_FAILURES_PLACED || this.hasEnough()) return;
    }
  }

  private hasEnough(): boolean {
    const grave = this.clashes.filter(({ kind }) => kind !== "list");
    return distinct(grave.map(({ entry }) => entry)).length >= MAX_TOPICS;
  }

  private afterConflicts(ofSeries: number): Extent {
    if (ofSeries > 0) return this.partly("it was not tested, for the conflicts");
    return { conclusive: false, reason: "it conflicts with the series' base" };
  }

  private partly(reason: string): Extent {
    return this.isUnclear ? { conclusive: false, reason: UNCLEAR } : { conclusive: true, reason };
  }
}
