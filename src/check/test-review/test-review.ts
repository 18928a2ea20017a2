import { UNTESTED_LINES } from "../../config/review-schema.js";
import type { TEST_CHECKS } from "../../config/test-review-schema.js";
import type { Budget } from "../../engine/budget.js";
import type { Job } from "../../engine/job.js";
import { URGENCY } from "../../engine/tasks.js";
import { isFault } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { isProgram } from "../../run/harness/run-script.js";
import { sum } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import { type Results, runJob } from "../jobs/run-job.js";
import { startingWithin } from "../testing/first-runs.js";
import type { Observation } from "../testing/observation.js";
import { isTestFile } from "../verdict/failure-state.js";
import { type ChangedScript, changedScript } from "./changed-script.js";
import { costJob } from "./cost.js";
import { logJob } from "./log-of-a-pass.js";
import { optionBranches } from "./option-branches.js";
import { otherMachineJob } from "./other-machine.js";
import { perfJob } from "./perf-scripts.js";
import { type Shaking, shake } from "./shake.js";
import { strayJob } from "./stray-output.js";
import { untestedJob } from "./untested-branches.js";

/** As in Git's `--stress`. */
const RUNS_PER_CORE = 2;
/** Bounds the results of single tests that `--stress` piles up. */
const MOST_RESULTS = 400_000;
/** A series that changes more scripts adapts them, and only this many get further runs. */
const MOST_SCRIPTS = 8;
const MOST_PERF_SCRIPTS = 2;

async function all(parts: readonly Promise<Finding[]>[]): Promise<Finding[]> {
  return (await Promise.all(parts)).flat();
}

/** Scripts with new tests first, and then the shortest. */
function bestFirst(scripts: readonly ChangedScript[], longest: number): ChangedScript[] {
  const addsTests = ({ tests }: ChangedScript): number => Number(tests.some(({ isAdded }) => isAdded));
  return scripts
    .filter(({ tests, seconds }) => tests.length > 0 && 1000 * seconds <= longest)
    .sort((a, b) => addsTests(b) - addsTests(a) || a.seconds - b.seconds);
}

/**
 * Asks whether the tests that a series adds or changes are good. It is shown the first runs as they end, and makes
 * its own once the series has passed, so that its load upsets no verdict. Its trouble costs only its own remarks.
 */
export class TestReview {
  private readonly context: JobContext;
  private readonly scripts = new Map<string, Promise<ChangedScript | null>>();
  /** A quick check repeats tests only beside the tests proper, with which this budget ends. */
  private readonly meanwhile: Budget | null;
  private readonly shakenMeanwhile: Promise<Finding[]>[] = [];
  private readonly shaking: (Shaking & { longest: number }) | null;

  /** The tests are reviewed in the variant of this name. `stress` is the time that was asked for repeating them. */
  constructor(
    context: JobContext,
    private readonly variant: string | undefined,
    private readonly stress?: number,
  ) {
    const { tasks, effort } = context;
    // Advice is no reason to give up the trial merges.
    this.context = { ...context, onBlame: undefined, tasks: tasks.with({ priority: [URGENCY.spare] }) };
    this.meanwhile = effort.costlyWork || stress ? null : tasks.terms.budget.child();
    this.shaking = this.planShaking();
  }

  readonly onFirstRun = (seen: Observation): void => {
    const { timeline, settings } = this.context;
    const { step, script, variant, result } = seen;
    if (step !== timeline.tip || variant.name !== this.variant || result.problem) return;
    if (this.scripts.has(script) || isProgram(settings.profile.suite, script)) return;
    const changed = changedScript(this.context, seen).catch(() => null);
    this.scripts.set(script, changed);
    if (this.meanwhile)
      this.shakenMeanwhile.push(changed.then((one) => this.shakeAll(one ? [one] : [])).catch(() => []));
  };

  /** The review's findings, given what the rest of the check came to. */
  async conclude({ findings: known, reason }: Results): Promise<Finding[]> {
    this.meanwhile?.end();
    const early = await all(this.shakenMeanwhile);
    if (reason || known.some(isFault)) return [];
    const scripts = (await Promise.all(this.scripts.values())).filter((one) => one !== null);
    scripts.sort((a, b) => a.script.localeCompare(b.script));
    // Of a script with a flaky test, the author has heard enough.
    const isSteady = ({ script }: Pick<Finding, "script">): boolean =>
      !known.some((one) => one.script === script && one.status === "flaky");
    const steady = scripts.filter(isSteady);
    const { costlyWork } = this.context.effort;
    const found = await all([
      ...scripts.map((script) => this.read(script)),
      ...(costlyWork ? [this.runElsewhere(steady), this.runPerf(), this.measure(scripts)] : []),
      this.shakeAll(this.meanwhile ? [] : steady),
    ]);
    return [...early.filter(isSteady), ...found];
  }

  private isOn(name: (typeof TEST_CHECKS)[number] | typeof UNTESTED_LINES): boolean {
    const { config, profile } = this.context.settings;
    return config.review.rules[name] ?? profile.review.rules[name] ?? true;
  }

  private async run<Problem>(job: Job<Problem, JobContext>): Promise<Finding[]> {
    return (await runJob(this.context, job)).findings;
  }

  /** The checks that need no run of their own, unless they have something to compare with the base. */
  private read(script: ChangedScript): Promise<Finding[]> {
    const { complaints, strayAdvice, cost } = this.context.settings.profile.testReview;
    return all([
      ...(this.isOn("log-of-a-pass") ? [this.run(logJob(script, complaints))] : []),
      ...(strayAdvice && this.isOn("stray-output") ? [this.run(strayJob(script, strayAdvice))] : []),
      ...(cost && this.isOn("test-cost") ? [this.run(costJob(script, cost))] : []),
    ]);
  }

  private planShaking(): TestReview["shaking"] {
    const { settings, tasks } = this.context;
    const { shake: spec } = settings.profile.testReview;
    if (!spec || !(this.stress || this.isOn("shake"))) return null;
    const { repeats, typedFlags, quick } = spec;
    if (this.meanwhile) {
      const terms = { ...startingWithin(quick.time), budget: this.meanwhile };
      return { repeats, typedFlags, terms, crowd: 1, urgency: URGENCY.idle, longest: quick.longest };
    }
    const time = Math.min(this.stress ?? spec.time, settings.config.limits.series / 2);
    return {
      typedFlags,
      terms: { ...startingWithin(time), budget: tasks.terms.budget, ...(this.stress && { isFresh: true }) },
      crowd: settings.profile.suite.parallel ? RUNS_PER_CORE : 1,
      urgency: URGENCY.spare,
      ...(this.stress ? { repeats: Infinity, longest: Infinity } : { repeats, longest: spec.longest }),
    };
  }

  private async shakeAll(scripts: readonly ChangedScript[]): Promise<Finding[]> {
    const { context, shaking } = this;
    if (!shaking) return [];
    const chosen = bestFirst(scripts, shaking.longest).slice(0, this.stress ? undefined : MOST_SCRIPTS);
    if (chosen.length > 0 && !this.meanwhile)
      context.progress({ kind: "step", text: "Repeating the new tests under load" });
    const repeats = Math.min(
      shaking.repeats,
      MOST_RESULTS / sum(chosen, ({ result }) => result.cases.length),
    );
    return all(chosen.map((script) => shake(context, script, { ...shaking, repeats })));
  }

  private async runElsewhere(scripts: readonly ChangedScript[]): Promise<Finding[]> {
    const { otherMachine } = this.context.settings.profile.testReview;
    if (!otherMachine || !this.isOn("other-machine")) return [];
    const chosen = bestFirst(scripts, otherMachine.longest).slice(0, MOST_SCRIPTS);
    return all(chosen.map((script) => this.run(otherMachineJob(script, otherMachine.differences))));
  }

  private async runPerf(): Promise<Finding[]> {
    const { timeline, settings } = this.context;
    const { perf } = settings.profile.testReview;
    if (!perf || !this.isOn("perf-script")) return [];
    const changed = (await timeline.changes(0, timeline.tip)).filter(
      ({ path, status, hunks }) => matcher(perf.scripts)(path) && status !== "deleted" && hunks.length > 0,
    );
    return all(changed.slice(0, MOST_PERF_SCRIPTS).map(({ path }) => this.run(perfJob(path, perf))));
  }

  private async measure(scripts: readonly ChangedScript[]): Promise<Finding[]> {
    const { timeline, settings } = this.context;
    const { testReview, coverage } = settings.profile;
    const { untested, perf } = testReview;
    if (!untested || !this.isOn(UNTESTED_LINES) || scripts.length === 0) return [];
    // A test that did not run here, or that a library or a program defines, may be the one that takes the branch.
    const isPerf = matcher(perf?.scripts ?? []);
    const hasOtherTests = (await timeline.changes(0, timeline.tip)).some(
      ({ path }) =>
        isTestFile(this.context, path) &&
        /\.(sh|c)$/.test(path) &&
        !isPerf(path) &&
        !scripts.some(({ script }) => script === path),
    );
    const isLong = 1000 * sum(scripts, ({ seconds }) => seconds) > untested.longest;
    if (hasOtherTests || isLong || scripts.some(({ hasSkipped }) => hasSkipped)) return [];
    const isUnsure = matcher(coverage?.unsure ?? []);
    const branches = (await optionBranches(timeline, untested)).filter(({ file }) => !isUnsure(file));
    return branches.length > 0 ? this.run(untestedJob(branches, scripts)) : [];
  }
}
