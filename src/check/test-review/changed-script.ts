import type { Description, Job } from "../../engine/job.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { FileChange } from "../../repo/types.js";
import type { Task } from "../../run/executor.js";
import type { ScriptResult, TestCase } from "../../run/harness/types.js";
import { sum } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import { type Observation, taskAt } from "../testing/observation.js";
import { locateRun, matchTests, scriptAt } from "../verdict/match-tests.js";
import type { KeyedCase } from "../verdict/symptoms.js";
import { TouchedTests } from "../verdict/touched-tests.js";
import { usersOfChangedHelpers } from "./helper-users.js";

/** A test that the series adds or changes, if only through a helper. */
export interface OwnTest extends KeyedCase {
  line: number;
  isAdded: boolean;
}

/** A script that the series adds or changes, and a whole run of it at the tip. */
export interface ChangedScript extends Observation {
  addedLines: number[];
  /** About what a run takes on an idle machine. */
  seconds: number;
  /** Those that passed, in their order. */
  tests: OwnTest[];
  /** Some others of the series' tests did not run. */
  hasSkipped: boolean;
}

export function addedLinesOf({ hunks }: FileChange): number[] {
  return hunks.flatMap(({ newStart, newCount }) =>
    Array.from({ length: newCount }, (_, at) => newStart + at),
  );
}

function idleSeconds({ byProducts, seconds }: ScriptResult): number {
  if (!byProducts?.processorSeconds) return seconds;
  return Math.max(
    byProducts.processorSeconds,
    sum(byProducts.costs, (cost) => cost.seconds),
  );
}

export async function changedScript(context: JobContext, seen: Observation): Promise<ChangedScript | null> {
  const { timeline } = context;
  const change = (await timeline.changes(0, timeline.tip)).find(({ path }) => path === seen.script);
  if (!change) return null;
  const touched = await TouchedTests.of(timeline, change, 0, timeline.tip);
  const users = await usersOfChangedHelpers(context, change);
  const { cases, lineOf } = await locateRun(timeline, seen);
  const own = cases.flatMap((test) => {
    const line = lineOf(test);
    return line !== null && (touched.touchesAt(line) || users.has(line))
      ? { ...test, line, isAdded: touched.adds(test) }
      : [];
  });
  return {
    ...seen,
    addedLines: addedLinesOf(change),
    seconds: idleSeconds(seen.result),
    tests: own.filter(({ outcome }) => outcome === "pass"),
    hasSkipped: seen.result.skippedRest !== null || own.some(({ outcome }) => outcome === "skip"),
  };
}

/** A run of a changed script at any step. `same` finds there a test of the tip. */
export interface Rerun {
  result: ScriptResult;
  same(test: KeyedCase): KeyedCase | undefined;
}

/** Runs the script that has `test` at a step; null when there is none. With no `how`, that is an ordinary run. */
export async function rerun(
  context: JobContext,
  changed: ChangedScript,
  { step, test, attempt = 0 }: { step: number; test?: KeyedCase; attempt?: number },
  how: Partial<Task> = {},
): Promise<Outcome<Rerun> | null> {
  const { timeline, tasks } = context;
  const script = await scriptAt(timeline, changed, test, step);
  if (script === null) return null;
  const result = await tasks.script({ ...taskAt(context, { ...changed, step, script }), ...how }, attempt);
  if (isUnknown(result)) return result;
  if (step === changed.step)
    return {
      result,
      same: (one) => result.cases[one.number - 1] && { ...one, ...result.cases[one.number - 1] },
    };
  const match = await matchTests(timeline, changed, { step, script, result });
  return { result, same: (one) => match(one).same };
}

/** The `until` of a run that need not go beyond a test, where its title tells it from the others. */
export function titleToStopAt({ result: { cases } }: ChangedScript, test = 0): string | undefined {
  const wanted = cases[test - 1]?.title;
  return cases.filter(({ title }) => title === wanted).length === 1 ? wanted : undefined;
}

/** The tests that passed in the first run, and fail in another run of the same tree. */
export function newlyFailing(
  { result: first }: Pick<ChangedScript, "result">,
  { cases }: ScriptResult,
): TestCase[] {
  return cases.filter(
    ({ number, outcome }) => outcome === "fail" && first.cases[number - 1]?.outcome === "pass",
  );
}

/** The steps that change a file, which is named as at the tip. */
export async function stepsChanging({ timeline }: JobContext, file: string): Promise<number[]> {
  const steps: number[] = [];
  for (const step of timeline.steps()) {
    const name = await timeline.follow(file, timeline.tip, step);
    if ((await timeline.changes(step - 1, step)).some(({ path }) => path === name)) steps.push(step);
  }
  return steps;
}

interface AdviceJob<Problem> extends Pick<Job<Problem, JobContext>, "stateOf" | "isAdded"> {
  rule: string;
  find(context: JobContext): Problem[] | Promise<Problem[]>;
  /** Asked only about what the series brought. */
  advise(context: JobContext, problem: Problem): Promise<Omit<Description, "kind"> | null>;
}

/** A job that looks at one changed script at the tip, and only gives advice. */
export function adviceJob<Problem>(
  { script, step }: ChangedScript,
  { rule, find, advise, ...rest }: AdviceJob<Problem>,
): Job<Problem, JobContext> {
  return {
    ...rest,
    name: rule,
    async *look(context) {
      yield (await find(context)).map((problem) => ({ step, problem }));
    },
    wasLookedAt: (_, __, other) => other === step,
    suspects: (context) => stepsChanging(context, script),
    async describe(context, { status, problem }) {
      const advice = status === "new" ? await advise(context, problem) : null;
      return advice && { kind: "advice", rule, file: script, script, ...advice };
    },
  };
}
