import { SUSPECT } from "../../engine/counts.js";
import type { Job } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import type { Terms } from "../../engine/tasks.js";
import { SHAKE_RULE } from "../../report/describe-faults.js";
import type { Count, Finding } from "../../report/types.js";
import type { Task } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { reproduceScript } from "../findings/reproduce-command.js";
import type { JobContext } from "../jobs/context.js";
import { runJob } from "../jobs/run-job.js";
import { taskAt } from "../testing/observation.js";
import { timeToShowHang } from "../verdict/hang-time.js";
import {
  type ChangedScript,
  newlyFailing,
  type OwnTest,
  rerun,
  stepsChanging,
  titleToStopAt,
} from "./changed-script.js";

/** How hard one script is shaken. */
export interface Shaking {
  repeats: number;
  /** How many runs share a core. */
  crowd: number;
  urgency: number;
  /** Shared by all the scripts. They bound the search for a failure, and not the judging of one. */
  terms: Pick<Terms, "whyNot" | "onStart" | "budget" | "isFresh">;
  typedFlags: string[];
}

interface Race {
  test: OwnTest;
  attempt: number;
  excerpt: string | null;
}

/** Each run at the tip, by its attempt. */
type Repeats = Map<number, ScriptResult>;

/** A repeat goes no further than the last of the series' tests. */
function repeatOf(changed: ChangedScript): Partial<Task> {
  const until = titleToStopAt(changed, changed.tests.at(-1)?.number);
  return { until, timeout: timeToShowHang(changed.result.seconds) };
}

async function firstRace(
  context: JobContext,
  changed: ChangedScript,
  shaking: Shaking,
  repeats: Repeats,
): Promise<Race | undefined> {
  const task = { ...taskAt(context, changed), ...repeatOf(changed) };
  let race: Race | undefined;
  let next = 1;
  const whyNot = (): string | undefined => (race ? "it has failed already" : shaking.terms.whyNot?.());
  const repeat = async (): Promise<void> => {
    while (!race && next <= shaking.repeats) {
      const attempt = next++;
      const tasks = context.tasks.with({ ...shaking.terms, whyNot, priority: [shaking.urgency, attempt] });
      const result = await tasks.script(task, attempt);
      if (isUnknown(result)) return;
      repeats.set(attempt, result);
      // What fails after another test may fail because of it.
      const [first] = newlyFailing(changed, result);
      const test = changed.tests.find(({ number }) => number === first?.number);
      if (test) race ??= { test, attempt, excerpt: first?.excerpt || null };
    }
  };
  await Promise.all(Array.from({ length: context.tasks.executor.jobs * shaking.crowd }, repeat));
  return race;
}

function shakeJob(changed: ChangedScript, shaking: Shaking, repeats: Repeats): Job<Race, JobContext> {
  const { script, variant } = changed;
  return {
    name: script,
    async *look(context) {
      const race = await firstRace(context, changed, shaking, repeats);
      if (race) yield [{ step: changed.step, problem: race }];
    },
    wasLookedAt: (_, __, step) => step === changed.step,
    policy: () => SUSPECT,
    isAdded: async (_, { problem }) => problem.test.isAdded,
    suspects: (context) => stepsChanging(context, script),
    async stateOf(context, { problem: { test, attempt: failed } }, step, nth) {
      // The judge's first run is the one that failed, and its reruns are the other repeats.
      const attempt = step !== changed.step ? nth + 1 : nth === 0 ? failed : nth + Number(nth >= failed);
      const run = await rerun(
        context,
        changed,
        { step, test, attempt },
        { ...repeatOf(changed), affinity: script },
      );
      if (!run || isUnknown(run)) return run ?? "missing";
      if (step === changed.step) repeats.set(attempt, run.result);
      const { outcome } = run.same(test) ?? {};
      return outcome === "fail" ? "present" : outcome === "pass" ? "absent" : "skipped";
    },
    describe({ settings: { profile } }, { problem: { test, excerpt }, status, baseline }) {
      if (status !== "new" && status !== "flaky") return null;
      const suite = { ...profile.suite, typedFlags: shaking.typedFlags };
      return {
        kind: "test",
        rule: SHAKE_RULE,
        ...{ file: script, line: test.line, script, test: test.number, title: test.title, excerpt },
        variants: [variant.name],
        message: "Fails in some runs and not in others, when it is repeated under load.",
        reproduce: reproduceScript(
          { profile: { ...profile, suite }, patchesAfter: 0, buildEnv: variant.buildEnv },
          { script, env: variant.env, isFirst: false, needsProve: false },
        ),
        ...(baseline === null && status === "flaky" && { addedBySeries: true }),
        ...(test.isAdded && status === "new" && { onBase: "absent", absence: "new" }),
      };
    },
  };
}

/** Repeats the series' tests in one script, more at once than there are cores, until one of them fails. */
export async function shake(
  context: JobContext,
  changed: ChangedScript,
  shaking: Shaking,
): Promise<Finding[]> {
  const repeats: Repeats = new Map([[0, changed.result]]);
  const tasks = context.tasks.with({ cores: 1 / shaking.crowd });
  const { findings } = await runJob({ ...context, tasks }, shakeJob(changed, shaking, repeats));
  // The judge stops counting once it can tell, and the reader is owed all the runs.
  const countOf = (test: number): Count => {
    const outcomes = [...repeats.values()].map(({ cases }) => cases[test - 1]?.outcome);
    const failed = outcomes.filter((outcome) => outcome === "fail").length;
    return { failed, runs: failed + outcomes.filter((outcome) => outcome === "pass").length };
  };
  return findings.map((one) => ({
    ...one,
    counts: one.counts && { ...one.counts, series: countOf(one.test ?? 0) },
  }));
}
