import { isUnknown, type Outcome, Unknown } from "../../engine/outcome.js";
import { URGENCY } from "../../engine/tasks.js";
import { ciJobsOf } from "../../lint/ci-jobs/ci-job.js";
import { type Linter, lintersOf } from "../../lint/linters/linter.js";
import type { Trial, TrialMerges } from "../../repo/merge/trial-merges.js";
import { isFault, whereItFails } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { inertFiles } from "../../run/trees/recipe.js";
import { distinct, groupBy } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { remember } from "../../util/promises.js";
import { type JobContext, openTasks } from "../jobs/context.js";
import { checkLinters } from "../jobs/linters.js";
import { type Results, runJob } from "../jobs/run-job.js";
import { checkStatically } from "../jobs/static-checks.js";
import type { Plan, PlannedSeries } from "../plan.js";
import { planTests } from "../plan-tests.js";
import { Patience } from "../testing/patience.js";
import { runScripts } from "../testing/run-scripts.js";
import { Timeline } from "../timeline.js";
import type { CheckOptions } from "../types.js";
import { chooseVariants, resolveVariants, type Variant } from "../variants.js";
import { buildBranch } from "./build-branch.js";
import { hasRun, runsOnTrial } from "./choose-scripts.js";
import { MAX_TOPICS } from "./clash-findings.js";
import { buildFailedTarget, trialBuildJob } from "./compile-target.js";
import { placeConflicts } from "./conflicts.js";
import { evidenceOf } from "./evidence.js";
import { placeFailure } from "./place-failure.js";
import type { ClashContext, PlacedClash } from "./types.js";

/** Finding the other side takes several runs for each failure. */
const MAX_FAILURES_PLACED = 3;

const UNRESOLVED = new Unknown("unreached", "it lacks one side's changes");

function unplaced(what: string): string {
  return `the merge ${what}, but no single topic was found to cause that`;
}

/** How far a trial got. Unless it is `conclusive`, a more stable branch may tell more. */
export interface Extent {
  conclusive: boolean;
  /** A clause on what was not done. */
  reason: string | null;
}

/**
 * The trial of a series on one branch, from the cheapest check to the costliest. The jobs and the judge are those of
 * any series: here the branch is the base, and the merge its only patch.
 */
export class BranchTrial {
  /** Filled as they are confirmed, so that a trial that is cut short keeps them. */
  readonly clashes: PlacedClash[] = [];
  /** What fails on the merge and not on the branch, whether or not the other side is found. */
  readonly faults: Finding[] = [];
  private readonly plans = new Map<string, Promise<Plan>>();
  private doubt: string | null = null;

  constructor(
    private readonly trials: TrialMerges,
    private readonly series: PlannedSeries,
    private readonly outer: ClashContext,
    private readonly options: CheckOptions,
  ) {}

  async run(): Promise<Extent> {
    const { trials, outer } = this;
    const { settings, mirror, effort, budget, after } = outer;
    const whole = await trials.whole();
    this.clashes.push(...(await placeConflicts(trials, mirror)));
    const [conflict] = whole.conflicts;
    if (conflict && this.clashes.length === 0) this.doubt = unplaced(`conflicts in ${conflict.path}`);
    if (this.options.noSandbox) return this.extent("other people's topics are run only in the sandbox");
    if (this.hasEnough()) return this.extent("it was not built, for the conflicts");

    const tasks = await openTasks(outer, [trials.input.branch.tip, whole.merged], budget, { after });
    const context = {
      settings,
      mirror,
      effort,
      tasks,
      timeline: this.timelineOf(whole),
      progress: (): void => {},
    };
    try {
      await this.place(context, await checkLinters(context, this.usable(whole, lintersOf(settings.profile))));
      await this.checkStatically(context, whole, false);
      return await this.buildAndTest(context, whole);
    } finally {
      await tasks.close();
    }
  }

  private async buildAndTest(context: JobContext, whole: Trial): Promise<Extent> {
    const { settings, mirror, tasks, effort } = context;
    const { tip } = this.trials.input.branch;
    const { variants } = await resolveVariants(
      chooseVariants(settings, this.options.matrix),
      settings,
      mirror,
      tip,
    );
    const variant = variants[0] as Variant;
    if (!effort.costlyWork && !(await tasks.executor.isWarm?.(variant.recipe)))
      return this.extent("it was only merged and linted");
    if (this.hasEnough()) return this.extent("it was not built, for the other clashes");
    if (!this.canRun(whole, variant, false)) return this.afterConflicts(whole);

    const broken = { conclusive: false, reason: "it does not build even without this series" };
    const failure = await buildBranch(settings, tasks.executor, tip, variant.recipe, () =>
      tasks.build(tip, variant.recipe),
    );
    // A topic that the trial leaves out may be what breaks the branch.
    const remains = (): Promise<unknown> | undefined =>
      whole.leftOut.length > 0 && failure && !isUnknown(failure)
        ? buildFailedTarget(context, variant.recipe, failure)?.(whole.alone)
        : undefined;
    if (failure && (await remains()) !== null)
      return isUnknown(failure) ? { ...broken, reason: failure.reason } : broken;
    const built = await runJob(context, trialBuildJob(variant));
    await this.place(context, built, (trial) => (this.canRun(trial, variant, false) ? null : UNRESOLVED));
    if (built.findings.some(isFault)) return this.extent("no test was run, as it does not build");
    if (built.findings.length > 0 || built.unknowns?.length)
      return { ...broken, reason: built.reason ?? broken.reason };
    if (effort.costlyWork) await this.checkStatically(context, whole, true);
    if (!this.canRun(whole, variant, true)) return this.afterConflicts(whole);

    const wanted = await runsOnTrial(context, this.trials, variant, await this.planOf(whole));
    const patience = new Patience(tasks.terms.budget, effort.patience);
    const tested = await (
      await runScripts({ ...context, tasks: tasks.with({ priority: [URGENCY.spare] }) }, wanted, patience)
    ).results;
    this.doubt ??= tested.reason ?? null;
    await this.place(context, tested, async (trial, { rule, script, variants: [name = ""] }) => {
      if (!this.canRun(trial, variant, true)) return UNRESOLVED;
      // A leak in a script that the project does not check fails nothing.
      return rule === "leak" && !hasRun(await this.planOf(trial), script, name) ? "absent" : null;
    });
    return this.extent(null);
  }

  /** A tool cannot be trusted when it, or a list that it reads, lacks one side's changes. */
  private usable<Tool extends Linter>({ unresolved }: Trial, tools: Tool[]): Tool[] {
    return tools.filter(({ watches }) => !unresolved.some(watches));
  }

  /** Those that compile must wait for a good build, or they would report its errors as their own. */
  private async checkStatically(context: JobContext, whole: Trial, compiling: boolean): Promise<void> {
    const { profile } = context.settings;
    // Only those that the profile names: most judge the series' own lines, which a merge does not change.
    const jobs = ciJobsOf(profile).filter(
      ({ name, format }) => profile.clashes.ciJobs.includes(name) && (format === "compiler") === compiling,
    );
    if (!this.hasEnough())
      await this.place(context, await checkStatically(context, this.usable(whole, jobs)));
  }

  /** A tree that lacks one side's changes to a file that the build, or a library of tests, reads proves nothing. */
  private canRun({ unresolved }: Trial, { recipe }: Variant, tests: boolean): boolean {
    const { profile } = this.outer.settings;
    const [isInert, isScript, isProse] = [
      inertFiles(profile, recipe),
      matcher(profile.suite.scripts),
      matcher(profile.clashes.prose),
    ];
    return unresolved.every((path) => isProse(path) || (isInert(path) && (!tests || isScript(path))));
  }

  /** Finds the other side of each fault. `foregone` gives what another trial would show, if that needs no run. */
  private async place(
    context: JobContext,
    { leads = [] }: Results,
    foregone?: (trial: Trial, found: Finding) => Outcome<"absent" | null> | Promise<Outcome<"absent" | null>>,
  ): Promise<void> {
    const { profile } = context.settings;
    const { start, tip, isList } = this.trials.input;
    const faults = groupBy(
      leads.filter(({ finding }) => isFault(finding)),
      ({ finding }) => `${finding.rule} ${finding.file}`,
    );
    for (const [{ finding, stateOn }] of [...faults.values()].slice(0, MAX_FAILURES_PLACED)) {
      this.faults.push(finding);
      if (this.hasEnough()) return;
      const tool = [...lintersOf(profile), ...ciJobsOf(profile)].find(({ name }) => name === finding.rule);
      const isBad = async (trial: Trial, commit: string): Promise<boolean | null> => {
        const isUnresolved = trial.unresolved.some((path) => path === finding.file || tool?.watches(path));
        const state = isUnresolved
          ? UNRESOLVED
          : ((await foregone?.(trial, finding)) ?? (await stateOn(commit)));
        return isUnknown(state) ? null : state === "present";
      };
      const changed = (await context.mirror.changedFiles(start, tip))
        .map(({ path }) => path)
        .filter((path) => !isList(path));
      const evidence = await evidenceOf(context, finding, changed);
      const entry = await placeFailure(this.trials, evidence.clues, isBad);
      if (entry) this.clashes.push({ ...evidence, entry });
      else this.doubt ??= unplaced(`fails in ${whereItFails(finding)}`);
    }
  }

  private timelineOf({ alone, merged }: Trial): Timeline {
    const patches = this.series.applied.patches.slice(-1).map((last) => ({ ...last, commit: merged }));
    return new Timeline({ start: alone, patches }, this.outer.mirror, this.outer.settings.profile.suite);
  }

  private planOf(trial: Trial): Promise<Plan> {
    return remember(this.plans, trial.merged, () =>
      planTests(this.timelineOf(trial), this.outer, { matrix: this.options.matrix }),
    );
  }

  private hasEnough(): boolean {
    const grave = this.clashes.filter(({ kind }) => kind !== "list");
    return distinct(grave.map(({ entry }) => entry)).length >= MAX_TOPICS;
  }

  private afterConflicts({ conflicts }: Trial): Extent {
    if (conflicts.length > 0) return this.extent("it was not tested, for the conflicts");
    return { conclusive: false, reason: "it conflicts with the series' base" };
  }

  private extent(reason: string | null): Extent {
    const doubt = this.outer.budget.over?.reason ?? this.doubt;
    return { conclusive: doubt === null, reason: doubt ?? reason };
  }
}
