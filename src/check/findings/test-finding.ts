import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { isProgram } from "../../run/harness/run-script.js";
import type { Problem } from "../../run/harness/types.js";
import type { Observation, TestContext } from "../testing/test-context.js";
import type { Classification } from "../verdict/classify-failure.js";
import type { Symptom } from "../verdict/symptoms.js";
import { assignments, reproduceScript } from "./reproduce-command.js";

/** A symptom, with all that was found out about it. */
export interface Judged {
  symptom: Symptom;
  /** The run in which it was weighed. */
  seen: Observation;
  classification: Classification;
  variants: string[];
  /** For a new one, the steps that may have brought it. */
  steps: number[];
  /** The tip was seen not to have it. */
  mended?: boolean;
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
  const locate = await timeline.locator(seen.step, seen.script);
  if (!test) return { file: seen.script, line: null };
  const earlier = seen.result.cases.filter(
    ({ number, title }) => number < test.number && title === test.title,
  );
  return { file: seen.script, line: locate(test.title, earlier.length + 1) };
}

/** `env` is what the symptom needs of its variant's variables. */
export async function testFinding(
  context: TestContext,
  judged: Judged,
  env: Record<string, string>,
  followers: Judged[],
): Promise<Finding> {
  const { timeline, settings } = context;
  const { symptom, seen, classification, steps } = judged;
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
    ...(isNew && { environment: env, onBase: classification.onBase }),
    ...(patches.length > 1 && { suspects: patches }),
    ...(judged.mended && { mended: true }),
    ...(followingTests.length > 0 && { followers: followingTests }),
    ...(classification.status === "flaky" && classification.onBase === "absent" && { addedBySeries: true }),
  });
}
