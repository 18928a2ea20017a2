import { basename } from "node:path";
import { minimise } from "../../engine/bisect.js";
import type { Description, Judgement } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import type { Finding } from "../../report/types.js";
import { isProgram } from "../../run/harness/run-script.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { distinct } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import { runAgain } from "../verdict/failure-state.js";
import { followersOf } from "../verdict/follow-on-failures.js";
import { locateRun, matchTests, scriptAt } from "../verdict/match-tests.js";
import { stateIn } from "../verdict/symptom-state.js";
import { type Failure, isRed, type KeyedCase, recurs } from "../verdict/symptoms.js";
import { assignments, reproduceScript } from "./reproduce-command.js";

type Judged = Judgement<Failure>;
type Environment = Record<string, string>;

async function placeOf(
  { timeline, settings }: JobContext,
  { symptom, seen }: Failure,
): Promise<Pick<Finding, "file" | "line">> {
  if (isProgram(settings.profile.suite, seen.script)) {
    // A compiled test names its source in its diagnostics.
    const [, file, line] = /([\w./-]+\.c)(?::|'\s+line: )(\d+)/.exec(symptom.test?.excerpt ?? "") ?? [];
    return { file: file ?? null, line: line ? Number(line) : null };
  }
  const test = symptom.test ?? symptom.problem.test;
  if (!test) return { file: seen.script, line: null };
  const { cases, lineOf } = await locateRun(timeline, seen);
  const finished = cases.find(({ number, title }) => number === test.number && title === test.title);
  if (finished) return { file: seen.script, line: lineOf(finished) };
  const { locate } = await timeline.tests(seen.step, seen.script);
  const namesakes = cases.filter(({ number, title }) => number < test.number && title === test.title);
  return { file: seen.script, line: locate(test.title, namesakes.length + 1) };
}

/** A run of the base, which the judge has mostly made already. */
async function runOnBase(
  context: JobContext,
  failure: Failure,
  more: { attempt?: number; env?: Environment } = {},
): Promise<{ result: ScriptResult; state: ReturnType<typeof stateIn>; same?: KeyedCase } | null> {
  const { seen, symptom } = failure;
  const script = await scriptAt(context.timeline, seen, symptom.test, 0);
  const result = script === null ? null : await runAgain(context, failure, { step: 0, script, ...more });
  if (script === null || !result || isUnknown(result)) return null;
  const match = await matchTests(context.timeline, seen, { step: 0, script, result });
  return { result, state: stateIn(symptom, result, match), same: symptom.test && match(symptom.test).same };
}

/** The fewest of the variant's variables with which it fails, and the base does not; null when that is not known. */
async function fewestVariables(
  context: JobContext,
  { problem, counts, step, baseline }: Judged,
): Promise<Environment | null> {
  const { variant, script } = problem.seen;
  // A single run says nothing of what comes and goes.
  let isSure = counts.series.failed === counts.series.runs;
  const needed = await minimise(Object.entries(variant.env), async (some) => {
    const result =
      isSure && (await runAgain(context, problem, { step, script, env: Object.fromEntries(some) }));
    isSure &&= !isUnknown(result);
    return result !== false && !isUnknown(result) && recurs(problem.symptom, result) === true;
  });
  const env = Object.fromEntries(needed);
  const isWhole = needed.length === Object.keys(variant.env).length;
  if (!isSure || isWhole || baseline === null) return isSure ? env : null;
  return (await runOnBase(context, problem, { env }))?.state === "present" ? null : env;
}

async function onBaseFields(
  context: JobContext,
  { problem, baseline, counts }: Judged,
  isAdded: boolean,
): Promise<Pick<Finding, "onBase" | "absence">> {
  const { state = "missing", result } = (!isAdded && (await runOnBase(context, problem))) || {};
  if (state === "absent")
    return counts.base.failed === 0 && (problem.symptom.test || (result && !isRed(result)))
      ? { onBase: "passes" }
      : {};
  if (state === "present" || (!result && baseline !== null)) return {};
  return { onBase: "absent", absence: isUnknown(state) ? "unreached" : state === "missing" ? "new" : state };
}

/** The base's output for a test that it fails too, if that is always the same there, and another with the series. */
async function otherWayOnBase(context: JobContext, { problem, counts }: Judged): Promise<string | undefined> {
  const { symptom, seen } = problem;
  if (!symptom.test || seen.variant.recipe.sanitizer) return undefined;
  const attempts = Array.from({ length: counts.base.runs }, (_, attempt) =>
    runOnBase(context, problem, { attempt }),
  );
  const excerpts = (await Promise.all(attempts)).map((run) => run?.same?.excerpt ?? "");
  const gist = (excerpt = ""): string => excerpt.replace(/\b[0-9a-f]{7,}\b|(?<!\$\?=\d*)\d+/g, "0");
  const [only, ...others] = distinct(excerpts.map(gist));
  return only && others.length === 0 && only !== gist(symptom.test.excerpt) ? excerpts[0] : undefined;
}

function whatHappened({ symptom: { problem } }: Failure): string {
  if (!problem) return "Fails";
  if (problem.kind === "vanished")
    return `Test ${problem.test?.number} passes, though marked as a known breakage`;
  return `The script ${problem.text}${problem.test ? `, in test ${problem.test.number}` : ""}`;
}

function messageFor(
  { problem, status }: Judged,
  { environment, onBase, baseExcerpt }: Partial<Finding>,
): string {
  const { symptom, seen } = problem;
  const what = whatHappened(problem);
  if (status === "preexisting")
    return `${what}, and the base ${baseExcerpt ? "fails it in another way" : "does the same"}.`;
  if (status !== "new") return `${what} in some runs and not in others.`;
  const settings = assignments({ ...seen.variant.buildEnv, ...environment }).join(" ");
  const more = onBase === "passes" ? `; ${symptom.test ? "it" : "the script"} passes on the base` : "";
  const isVanished = symptom.problem?.kind === "vanished";
  return `${what}${settings && ` with ${settings}`}${problem.hasPassed && seen.untraced ? ", when it is not traced" : ""}${isVanished ? "; write test_expect_success for it" : more}.`;
}

/** A failure's part of its finding. Null for one that only follows from another, or from the quick flags. */
export async function describeFailure(
  context: JobContext,
  isAdded: boolean,
  judged: Judged,
  all: readonly Judged[],
): Promise<Description | null> {
  const { timeline, settings } = context;
  const { problem, status, baseline } = judged;
  const { symptom, seen } = problem;
  const title = (symptom.test ?? symptom.problem.test)?.title ?? null;
  if (isUnknown(status))
    return { kind: "test", message: "", script: seen.script, title: symptom.test ? title : null };
  const followers = followersOf(judged, all);
  if (!followers || (status === "preexisting" && problem.hasPassed)) return null;

  const fewest = status === "new" ? await fewestVariables(context, judged) : null;
  const env = fewest ?? seen.variant.env;
  const failing = [judged, ...followers].flatMap(({ alike }) => alike.map((one) => one.seen.variant));
  const isNeeded = Object.entries(env).every(
    ([name, value]) => fewest && failing.every((one) => one.env[name] === value),
  );
  const baseExcerpt = status === "preexisting" ? await otherWayOnBase(context, judged) : undefined;
  const fields = {
    ...(status === "new" && {
      environment: env,
      variables: Object.keys(env),
      ...(await onBaseFields(context, judged, isAdded)),
    }),
    ...(status === "new" && !isNeeded && { alsoWithout: true }),
    ...(status === "flaky" && baseline === null && { addedBySeries: true }),
    ...(baseExcerpt && { baseExcerpt }),
  };
  const tests = followers.flatMap(
    ({
      problem: {
        symptom: { test },
      },
    }) => (test ? { test: test.number, title: test.title } : []),
  );
  const ending = followers.find((one) => one.problem.symptom.problem)?.problem.symptom.problem;
  const { profile } = settings;
  // The same flags as in the run that failed, less those that name the sandbox's places.
  const typedFlags = profile.suite.quick?.flags
    .split(/\s+/)
    .filter((flag) => flag && !flag.includes("$") && flag !== profile.suite.stopFlag);
  const suite = { ...profile.suite, ...(seen.untraced && { typedFlags }) };
  const isFirst =
    seen.result.cases.find(({ outcome }) => outcome === "fail")?.number === symptom.test?.number;
  return {
    kind: "test",
    ...(await placeOf(context, problem)),
    script: seen.script,
    test: symptom.test?.number ?? null,
    title,
    variants: distinct(judged.alike.map((one) => one.seen.variant.name)),
    message: `${messageFor(judged, fields)}${ending && status === "new" ? ` After it, the script ${ending.text}.` : ""}`,
    excerpt:
      [(symptom.test ?? symptom.problem).excerpt, ending && `[later, the script ${ending.text}]`]
        .filter(Boolean)
        .join("\n") || null,
    reproduce: reproduceScript(
      {
        profile: { ...profile, suite },
        ...timeline.after(seen.step),
        buildEnv: seen.variant.buildEnv,
      },
      { script: seen.script, env, isFirst, needsProve: symptom.problem?.visible === false },
    ),
    ...fields,
    ...(seen.result.logFile && { log: basename(seen.result.logFile) }),
    ...(tests.length > 0 && { followers: tests }),
  };
}
