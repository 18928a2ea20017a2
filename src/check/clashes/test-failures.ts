import type { Profile } from "../../config/profile-schema.js";
import type { Trial } from "../../repo/merge/trial-merges.js";
import { finding } from "../../report/finding.js";
import type { Task } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { readTests } from "../../select/locate-test.js";
import { matcher } from "../../util/globs.js";
import { settleAll } from "../../util/promises.js";
import { reproduceScript } from "../findings/reproduce-command.js";
import type { PlannedScript } from "../plan.js";
import { RunCache } from "../testing/run-cache.js";
import type { Variant } from "../variants.js";
import { NO_CACHE } from "../verdict/base-result-cache.js";
import { casesByKey, isRed, mayBeChance, recurs, type Symptom, symptomsOf } from "../verdict/symptoms.js";
import { canBuild } from "./build-failure.js";
import { changesFile, mentions } from "./suspects.js";
import type { Evidence, MergeFailure, TrialContext } from "./types.js";

const RERUNS = 3;
/** On a badly broken branch, the scripts after these are not looked into. */
const MAX_RED_SCRIPTS = 8;
/** A quick check gets this share of `clashes.budget`, and starts no script that is known to take longer. */
const QUICK_SHARE = 0.1;
/** The series' own scripts are the likeliest to show a clash, so each may take this share. */
const QUICK_SHARE_OF_OWN = 0.5;

/** The result is null for a script that the budget cut. */
interface FirstRun {
  script: string;
  result: ScriptResult | null;
}

/** After a conflict in a script the others can still run, but not after one in code or a library of tests. */
export function canTest(profile: Profile, variant: Variant, trial: Trial): boolean {
  const [isScript, isProse] = [matcher(profile.suite.scripts), matcher(profile.clashes.prose)];
  return (
    canBuild(profile, variant, trial) && trial.unresolved.every((path) => isScript(path) || isProse(path))
  );
}

/** What a run on another tree shows of a symptom. `unreached`: the script ended before it could tell. */
function symptomIn({ key, test }: Symptom, other: ScriptResult): "fails" | "passes" | "absent" | "unreached" {
  if (mayBeChance(other)) return "unreached";
  if (!test) return other.problem ? "fails" : "passes";
  const outcome = casesByKey(other).get(key)?.outcome;
  if (outcome === undefined) return other.problem ? "unreached" : "absent";
  return outcome === "fail" ? "fails" : outcome === "pass" ? "passes" : "absent";
}

/** The runs of scripts, in one variant, on the trials of one branch. */
export class TrialTests {
  private readonly runs: RunCache;

  constructor(
    private readonly shared: TrialContext,
    private readonly variant: Variant,
  ) {
    this.runs = new RunCache(shared.executor, NO_CACHE);
  }

  /** Queues the scripts at once, and runs as many as the budget allows. */
  runAll(whole: Trial, chosen: readonly PlannedScript[], isQuick: boolean): Promise<FirstRun[]> {
    const { budget: fullBudget } = this.shared.context.settings.config.clashes;
    const budget = fullBudget * (isQuick ? QUICK_SHARE : 1);
    const isShort = ({ own, seconds = 0 }: PlannedScript): boolean =>
      1000 * seconds <= (own ? fullBudget * QUICK_SHARE_OF_OWN : budget);
    const scripts = isQuick ? chosen.filter(isShort) : chosen;
    // The series' own scripts go first, and must not use up the time of the others.
    let deadline: number | undefined;
    const inTime = (): boolean => {
      deadline ??= performance.now() + budget;
      return performance.now() < deadline;
    };
    return settleAll(
      scripts.map(async ({ script, own }) => {
        const start = (): boolean => own || inTime();
        return { script, result: await this.runs.offer({ ...this.task(whole.merged, script), start }) };
      }),
    );
  }

  /** What fails every time, and only with the series. */
  async *failures(whole: Trial, results: readonly FirstRun[]): AsyncGenerator<MergeFailure> {
    const red = results.filter(({ result }) => result && isRed(result) && !mayBeChance(result));
    for (const { script, result } of red.slice(0, MAX_RED_SCRIPTS)) {
      const symptom = result && (await this.newSymptom(whole, script, result));
      if (symptom) yield await this.failureOf(script, symptom);
    }
  }

  private task(commit: string, script: string): Task {
    return { commit, script, env: this.variant.env, recipe: this.variant.recipe };
  }

  /** False when the commit has no such script; null when it cannot be run. */
  private async resultAt(commit: string, script: string): Promise<ScriptResult | false | null> {
    const { context, executor } = this.shared;
    const isFile = matcher(context.settings.profile.suite.scripts)(script);
    if (isFile && !(await context.mirror.readFiles(commit, [script])).has(script)) return false;
    if (await executor.build(commit, this.variant.recipe)) return null;
    return this.runs.run(this.task(commit, script));
  }

  private async isFineAlone({ alone }: Trial, script: string, symptom: Symptom): Promise<boolean> {
    const result = await this.resultAt(alone, script);
    if (!result) return result === false;
    // A new test in a script that fails anyway may fail for the same reason.
    return !isRed(result) || symptomIn(symptom, result) === "passes";
  }

  private async newSymptom(whole: Trial, script: string, result: ScriptResult): Promise<Symptom | null> {
    for (const symptom of symptomsOf(result)) {
      if (!(await this.isFineAlone(whole, script, symptom))) continue;
      for (let attempt = 1; attempt <= RERUNS; attempt++) {
        if (!recurs(symptom, await this.runs.run(this.task(whole.merged, script), attempt))) return null;
      }
      return symptom;
    }
    return null;
  }

  private async failureOf(script: string, symptom: Symptom): Promise<MergeFailure> {
    const evidence = await this.evidenceOf(script, symptom);
    const { profile } = this.shared.context.settings;
    return {
      evidence,
      findIn: async (trial) => {
        if (!canTest(profile, this.variant, trial) || trial.unresolved.includes(script)) return null;
        const result = await this.resultAt(trial.merged, script);
        if (!result) return result;
        const state = symptomIn(symptom, result);
        return state === "unreached" ? null : state === "fails" && evidence;
      },
      needsSeries: (trial) => this.isFineAlone(trial, script, symptom),
    };
  }

  private async evidenceOf(script: string, { test, problem }: Symptom): Promise<Evidence> {
    const { context, trials } = this.shared;
    const { mirror, settings } = context;
    const { merged } = await trials.whole();
    const source = (await mirror.readFiles(merged, [script])).get(script)?.toString();
    const { env, buildEnv, name } = this.variant;
    const excerpt = (test ?? problem)?.excerpt ?? "";
    const changed = (await mirror.changedFiles(trials.input.start, trials.input.tip)).map(({ path }) => path);
    // The lines of a failed comparison are often text that the other topic added or removed.
    const differing = [...excerpt.matchAll(/^[-+](?![-+ ])(.{8,})$/gm)].slice(0, 4);
    return {
      kind: "test",
      finding: finding({
        kind: "advice",
        file: source === undefined ? null : script,
        line: test && source ? readTests(source).locate(test.title, test.occurrence) : null,
        script,
        test: test?.number ?? null,
        title: (test ?? problem?.test)?.title ?? null,
        variants: [name],
        message: test
          ? `Together they fail the test "${test.title}".`
          : `With both, the script ${problem?.text}.`,
        excerpt: excerpt || null,
        reproduce: reproduceScript(
          { profile: settings.profile, patchesAfter: 0, buildEnv },
          { script, env, isFirst: false, needsProve: problem?.visible === false },
        ),
      }),
      clues: [
        ...(test ? [mentions(test.title, 8, (path) => path === script)] : []),
        ...differing.map(([, text = ""]) => mentions(text.trim(), 3)),
        changesFile((path) => path === script, 3),
        changesFile((path) => changed.includes(path) && !trials.input.isList(path), 1),
      ],
    };
  }
}
