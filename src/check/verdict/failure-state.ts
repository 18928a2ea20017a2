import type { State } from "../../engine/job.js";
import { isUnknown, type Outcome, Unknown } from "../../engine/outcome.js";
import type { Task } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { distinct } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import type { FirstRuns } from "../testing/first-runs.js";
import { taskAt } from "../testing/observation.js";
import { timeToShowHang } from "./hang-time.js";
import { locateRun, matchTests, type RunAt, scriptAt } from "./match-tests.js";
import { failedSetUp } from "./set-up-tests.js";
import { stateIn } from "./symptom-state.js";
import { type Failure, mayBeChance, recurs } from "./symptoms.js";

export function isTestFile({ settings }: JobContext, path: string): boolean {
  const { scripts, directory } = settings.profile.suite;
  return matcher(scripts)(path) || path.startsWith(`${directory}/`);
}

/** A commit with the code of one step and the tests of a later one; null when they have the same tests. */
export async function graftTests(context: JobContext, code: number, tests: number): Promise<string | null> {
  const { timeline, mirror } = context;
  const changes = (await timeline.changes(code, tests)).filter(({ path }) => isTestFile(context, path));
  const paths = distinct(changes.flatMap(({ path, oldPath }) => [path, oldPath]));
  return paths.length > 0 ? mirror.graft(timeline.commit(code), timeline.commit(tests), paths) : null;
}

/** Runs the script as the failing run was made, but only as far as the last test that failed there. */
export async function runAgain(
  context: JobContext,
  failure: Failure,
  { step, script, attempt = 0, ...changes }: Omit<RunAt, "result"> & Partial<Task> & { attempt?: number },
): Promise<Outcome<ScriptResult>> {
  const { seen, symptom } = failure;
  const { cases } = seen.result;
  const task = {
    ...taskAt(context, { ...seen, step, script }),
    untraced: seen.untraced,
    affinity: seen.script,
    ...changes,
  };
  const run = (more: Partial<Task> = {}): Promise<Outcome<ScriptResult>> =>
    context.tasks.script({ ...task, ...more }, attempt);
  if (symptom.test) {
    const until = cases.findLast(({ outcome }) => outcome === "fail")?.title;
    const result = await run(cases.filter(({ title }) => title === until).length === 1 ? { until } : {});
    const isEnough =
      isUnknown(result) ||
      !result.isPartial ||
      result.cases.some(({ title }) => title === symptom.test.title);
    return isEnough ? result : run();
  }
  if (symptom.problem.kind !== "timeout") return run();

  const onBase = await context.timeline.follow(seen.script, seen.step, 0);
  const hangsIn = symptom.problem.test?.title;
  const isFirst = onBase === null || (step === 0 && attempt === 0);
  const usual = isFirst ? null : await runAgain(context, failure, { step: 0, script: onBase });
  if (isUnknown(usual)) return usual;
  const timeout = usual ? timeToShowHang(usual.problem ? 0 : usual.seconds) : seen.timeout;
  if (timeout === undefined) return run({ alone: true });
  const result = await run({ alone: true, timeout });
  // A short wait that ends in another test than the hang's may only have been too short.
  const isShort =
    timeout < context.settings.config.limits.script &&
    !isUnknown(result) &&
    result.problem?.kind === "timeout";
  return isShort && (!hangsIn || result.problem?.test?.title !== hangsIn) ? run({ alone: true }) : result;
}

/** The text of the failing test here and on the base; the second is undefined for one that the base lacks. */
async function bodiesOf(
  { timeline }: JobContext,
  { seen, symptom }: Failure,
): Promise<(string | undefined)[] | null> {
  const line = symptom.test && (await locateRun(timeline, seen)).lineOf(symptom.test);
  if (!line) return null;
  const place = (await timeline.followTests(seen.script, seen.step, 0)).get(line);
  const bodyAt = async (step: number, script: string, at: number): Promise<string | undefined> =>
    (await timeline.tests(step, script)).tests.find((test) => test.line === at)?.body;
  return [await bodyAt(seen.step, seen.script, line), place && (await bodyAt(0, place.script, place.line))];
}

/** Whether the test is the script's first to fail, and new: the series takes nothing from where it could have been. */
export async function isAddedTest(context: JobContext, failure: Failure): Promise<boolean> {
  const { timeline } = context;
  const { seen, symptom } = failure;
  if ((await scriptAt(timeline, seen, symptom.test, 0)) === null) return true;
  const bodies = await bodiesOf(context, failure);
  const isFirst =
    seen.result.cases.find(({ outcome }) => outcome === "fail")?.number === symptom.test?.number;
  if (!isFirst || bodies?.[0] === undefined || bodies[1] !== undefined) return false;
  const inSuite = (await timeline.changes(0, seen.step)).filter(({ oldPath }) =>
    isTestFile(context, oldPath),
  );
  return inSuite.every(({ hunks }) => hunks.every(({ oldCount }) => oldCount === 0));
}

/** A limit counts against the series only if the base stays far below it, with the same work to do. */
function doubtAboutLimit(
  context: JobContext,
  firstRuns: FirstRuns,
  { seen, symptom }: Failure,
  base: ScriptResult | null,
): Unknown | null {
  const { problem } = symptom;
  if (problem?.kind !== "timeout" && problem?.kind !== "limit") return null;
  // Conditional variants are slow and large by design, and the project's CI has no such limits as the bot's.
  const cause = seen.variant.tipOnly ? "unreached" : "trouble";
  if (
    problem.kind === "timeout" &&
    base &&
    !base.problem &&
    1000 * base.seconds > context.settings.config.limits.script / 2
  )
    return new Unknown(
      cause,
      "it timed out, but the base needs over half the limit too; raise limits.script",
    );
  const others = firstRuns.observations.filter(
    ({ step, script }) => step === seen.step && script === seen.script,
  );
  const skipped = others
    .map(({ result }) => result.cases[seen.result.cases.length])
    .find((test) => test?.outcome === "skip");
  const isNewWork =
    skipped && !base?.cases.some(({ title, outcome }) => title === skipped.title && outcome === "pass");
  return seen.variant.tipOnly && isNewWork
    ? new Unknown(cause, `it ${problem.text}, in a test that is meant to be heavy`)
    : null;
}

/** What a run on the base means. That it does not fail a test is no proof that the series breaks it. */
async function onBase(
  context: JobContext,
  failure: Failure,
  run: RunAt,
  state: Outcome<State>,
  attempt: number,
): Promise<Outcome<State>> {
  const { timeline, settings } = context;
  const { seen, symptom } = failure;
  const { scripts, programs } = settings.profile.suite;
  // A file that the series moves into the suite may not be able to start where it was.
  if (run.result.cases.length === 0 && !matcher([...scripts, ...programs])(run.script)) return "skipped";
  if (state === "present" && symptom.problem?.kind === "timeout" && !seen.variant.tipOnly) {
    // It hides the tests that the series adds.
    const isChanged = (await timeline.changes(0, seen.step)).some(({ path }) => path === seen.script);
    if (isChanged) return new Unknown("trouble", "it times out on the base too");
  }
  if (
    !symptom.test ||
    state === "present" ||
    state === "absent" ||
    (isUnknown(state) && state.cause !== "unreached")
  )
    return state;
  const setUp = await failedSetUp(timeline, failure, run);
  if (setUp)
    return new Unknown(
      "unreached",
      `it fails after test ${setUp.number}, "${setUp.title}", which fails on the base too`,
    );
  if (!isUnknown(state)) return state;

  const bodies = await bodiesOf(context, failure);
  if (bodies && bodies[0] !== bodies[1]) return "missing";
  // The script as the series has it may get further, on the base's code.
  const commit = await graftTests(context, 0, seen.step);
  const result =
    commit === null
      ? null
      : await runAgain(context, failure, { step: seen.step, script: seen.script, commit, attempt });
  const isAgain = result && !isUnknown(result) ? recurs(symptom, result) : null;
  if (isAgain === false) return "absent";
  return new Unknown(
    "unreached",
    `the base ends before this test${isAgain ? ", and it fails with the base's code too" : ""}`,
  );
}

/** What one run at any step shows of a failure. */
export async function failureState(
  context: JobContext,
  firstRuns: FirstRuns,
  failure: Failure,
  step: number,
  attempt: number,
): Promise<Outcome<State>> {
  const { timeline } = context;
  const { seen, symptom } = failure;
  const script = await scriptAt(timeline, seen, symptom.test, step);
  if (script === null) return "missing";
  const looked = attempt === 0 ? firstRuns.freshAt(timeline.commit(step), script, seen.variant) : [];
  const result =
    (seen.untraced ? looked.at(-1) : looked[0])?.result ??
    (await runAgain(context, failure, { step, script, attempt }));
  if (isUnknown(result))
    return result.cause === "unbuilt" && step === 0
      ? new Unknown("unbuilt", "the base does not build")
      : result;
  if (step === seen.step) {
    const isAgain = recurs(symptom, result);
    const isCutShort = isAgain === null || (!isAgain && !symptom.test && mayBeChance(result));
    if (!isCutShort) return isAgain ? "present" : "absent";
    return new Unknown("trouble", "it failed, and its reruns ended before they could tell");
  }
  const run = { step, script, result };
  const state = stateIn(symptom, result, await matchTests(timeline, seen, run));
  if (step === 0)
    return (
      doubtAboutLimit(context, firstRuns, failure, result) ?? onBase(context, failure, run, state, attempt)
    );
  // A script that still ends badly, in another way, is not fixed.
  const isUnfixed = step > seen.step && state === "absent" && symptom.problem && result.problem;
  return isUnfixed ? new Unknown("unreached", "it ends badly in another way") : state;
}
