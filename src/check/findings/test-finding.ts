import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { isProgram } from "../../run/harness/run-script.js";
import type { Problem } from "../../run/harness/types.js";
import type { TestContext } from "../testing/test-context.js";
import type { Variables } from "../verdict/blame-patch.js";
import type { Classified } from "../verdict/classify-runs.js";
import { locateRun } from "../verdict/match-tests.js";
import { assignments, reproduceScript } from "./reproduce-command.js";

/** A symptom, with all that was found out about it. */
export interface Judged extends Classified {
  /** For a new one, the steps that may have brought it. */
  steps: number[];
  later: Finding["later"];
}

function whatHappened({ symptom: { problem } }: Judged): string {
  if (!problem) return "Fails";
  if (problem.kind === "vanished")
    return `Test ${problem.test?.number} passes, though marked as a known breakage`;
  return `The script ${problem.text}${problem.test ? `, in test ${problem.test.number}` : ""}`;
}

function messageFor(judged: Judged, env: Record<string, string>, ending?: Problem): string {
  const { symptom, seen, classification } = judged;
  if (classification.status === "preexisting") return `${whatHappened(judged)}, and the base does the same.`;
  if (classification.status === "flaky") return `${whatHappened(judged)} in some runs and not in others.`;
  const settings = assignments({ ...seen.variant.buildEnv, ...env }).join(" ");
  const isVanished = symptom.problem?.kind === "vanished";
  return [
    whatHappened(judged),
    settings && ` with ${settings}`,
    isVanished && "; write test_expect_success for it",
    !isVanished &&
      classification.onBase === "passes" &&
      `; ${symptom.test ? "it" : "the script"} passes on the base`,
    ".",
    ending && ` After it, the script ${ending.text}.`,
  ]
    .filter(Boolean)
    .join("");
}

async function placeOf(
  { timeline, settings }: TestContext,
  { symptom, seen }: Judged,
): Promise<Pick<Finding, "file" | "line">> {
  if (isProgram(settings.profile.suite, seen.script)) {
    // A compiled test names its source in its diagnostics.
    const excerpt = symptom.test?.excerpt ?? "";
    const [, file, line] = /([\w./-]+\.c)(?::|'\s+line: )(\d+)/.exec(excerpt) ?? [];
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

/** Whether it is known to show only with the variables: no variant that lacks one of them has it. */
function needs({ variants }: TestContext, { env, isNeeded }: Variables, group: Judged[]): boolean {
  const failing = variants.filter(({ name }) => group.some((judged) => judged.variants.includes(name)));
  const settings = Object.entries(env);
  if (settings.length === 0) return true;
  return (
    isNeeded && failing.every((variant) => settings.every(([name, value]) => variant.env[name] === value))
  );
}

function onBaseFields({ classification: { onBase } }: Judged): Pick<Finding, "onBase" | "absence"> {
  if (onBase === undefined || onBase === "passes") return { onBase };
  return { onBase: "absent", absence: onBase === "absent" ? "new" : onBase };
}

export async function testFinding(
  context: TestContext,
  judged: Judged,
  variables: Variables,
  followers: Judged[],
): Promise<Finding> {
  const { timeline, settings } = context;
  const { symptom, seen, classification, steps, later } = judged;
  const { env } = variables;
  const firstFailure = seen.result.cases.find(({ outcome }) => outcome === "fail");
  const reproduce = reproduceScript(
    { profile: settings.profile, patchesAfter: timeline.tip - seen.step, buildEnv: seen.variant.buildEnv },
    {
      script: seen.script,
      env,
      isFirst: firstFailure?.number === symptom.test?.number,
      needsProve: symptom.problem?.visible === false,
    },
  );
  const patches = steps.map((step) => timeline.patch(step));
  const followingTests = followers.flatMap(({ symptom: { test } }) =>
    test ? [{ test: test.number, title: test.title }] : [],
  );
  const ending = followers.find((follower) => follower.symptom.problem)?.symptom.problem;
  const excerpt = [(symptom.test ?? symptom.problem).excerpt, ending && `[later, the script ${ending.text}]`];
  const isNew = classification.status === "new";
  return finding({
    kind: "test",
    status: classification.status,
    patch: patches.length === 1 ? patches[0] : null,
    ...(await placeOf(context, judged)),
    script: seen.script,
    test: symptom.test?.number ?? null,
    title: (symptom.test ?? symptom.problem.test)?.title ?? null,
    variants: judged.variants,
    variables: isNew ? Object.keys(env) : [],
    message: messageFor(judged, env, ending),
    excerpt: excerpt.filter(Boolean).join("\n") || null,
    reproduce,
    ...(isNew && { environment: env, ...onBaseFields(judged) }),
    ...(isNew && !needs(context, variables, [judged, ...followers]) && { alsoWithout: true }),
    ...(patches.length > 1 && { suspects: patches }),
    ...(later && { later }),
    ...((later?.action === "fixes" || later?.action === "removes") && { mended: true }),
    ...(followingTests.length > 0 && { followers: followingTests }),
    ...(classification.status === "flaky" && classification.onBase === "absent" && { addedBySeries: true }),
  });
}
