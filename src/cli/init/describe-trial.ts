import type { Trial } from "../../check/project/try-profile.js";
import { plainLine } from "../../report/escape-controls.js";
import { count, listed } from "../../report/words.js";
import type { ScriptResult, TestCase } from "../../run/harness/types.js";
import { explainBuildFailure } from "../../run/trees/build-errors.js";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { groupBy } from "../../util/collections.js";

const SHOWN_LINES = 8;
const SHOWN_CAUSES = 3;

/** As sh, bash, make and env say it. */
const MISSING =
  /([\w.+-]+)['’]?: (?:command )?not found|^(?:make\S*|\S*env): \W?([\w.+-]+)\W?: No such file/m;

/** What a script printed or how it ended, and the key that mends it. The first to match holds. */
const MENDS: [RegExp, string][] = [
  [/timed out/, "Raise limits.script in a configuration."],
  [/^\* +(ok|FAIL) \d+:/m, "Set suite.dialect to classic."],
  [/^(not )?ok \d+ /m, "If that is TAP, set suite.dialect to tap."],
  [
    /Syntax error|Bad substitution|\[\[: not found/,
    "Name the scripts' shell in their first line, or in suite.shell.",
  ],
  [/Read-only file system/, "Set suite.writesInTree to true."],
  [/unknown test option/, "Leave that flag out of suite.flags and suite.verboseFlags."],
  [/\b(built|run make)\b/i, "Have build.command make all that the tests use."],
];

function mendForMissing(output: string): string | undefined {
  const program = MISSING.exec(output)?.slice(1).find(Boolean);
  if (program === undefined) return undefined;
  return `The sandbox has no "${program}". Install it, or add the directory above its bin to sandbox.toolchain in a configuration.`;
}

function mendForScript(output: string): string {
  return (
    MENDS.find(([symptom]) => symptom.test(output))?.[1] ??
    mendForMissing(output) ??
    'If "make test" does better, give its variables in matrix.default.env, or its command in suite.command. ' +
      "Tools outside /usr need sandbox.toolchain in a configuration."
  );
}

function quoted(excerpt: string): string[] {
  const lines = excerpt.split("\n").filter((line) => line.trim() !== "");
  return lines.slice(-SHOWN_LINES).map((line) => `    ${plainLine(line)}`);
}

function describeBuild(failure: BuildFailure): string[] {
  const { output, stopped } = failure;
  const excerpt = quoted(explainBuildFailure(failure).excerpt);
  if (stopped)
    return [`The build ${stopped}.`, ...excerpt, "Raise that one of the limits in a configuration."];
  return [
    "The main branch does not build.",
    ...excerpt,
    mendForMissing(output) ?? [],
    'Set build.command to what builds just the code and its tests, or write "build: null".',
  ].flat();
}

interface Trouble {
  script: string;
  what: string;
  excerpt: string;
  mend: string;
}

function troubleOf([script, { cases, problem }]: [string, ScriptResult]): Trouble[] {
  const failed = cases.find(({ outcome }) => outcome === "fail");
  const what = problem?.text ?? (failed && `fails test ${failed.number}, "${failed.title}"`);
  const excerpt = (problem ?? failed)?.excerpt ?? "";
  return what ? [{ script, what, excerpt, mend: mendForScript(`${problem?.text}\n${excerpt}`) }] : [];
}

/** One example of each cause. */
function describeTroubles(troubles: Trouble[]): string[] {
  return [...groupBy(troubles, ({ mend }) => mend).values()]
    .slice(0, SHOWN_CAUSES)
    .flatMap(([{ script, what, excerpt, mend }, ...others]) => {
      const names = others.map((other) => other.script);
      const likewise = names.length > 0 ? [plainLine(`Also in trouble: ${listed(names, 3)}.`)] : [];
      return ["", plainLine(`${script} ${what}.`), ...quoted(excerpt), mend, ...likewise];
    });
}

/** What a trial showed. A profile `works` if tests passed and every script ran to its end. */
export function describeTrial({ failure, results }: Trial): { lines: string[]; works: boolean } {
  if (failure) return { lines: describeBuild(failure), works: false };
  const all = [...results].sort(([a], [b]) => a.localeCompare(b));
  const cases = all.flatMap(([, result]) => result.cases);
  const amount = (wanted: TestCase["outcome"]): number =>
    cases.filter(({ outcome }) => outcome === wanted).length;
  const counts = (
    [
      ["pass", "passed"],
      ["fail", "failed"],
      ["skip", "skipped"],
      ["broken", "known to be broken"],
      ["fixed", "no longer broken"],
    ] as const
  ).flatMap(([outcome, word]) => (amount(outcome) > 0 ? `${amount(outcome)} ${word}` : []));
  const skipped = all.filter(([, { cases, problem }]) => cases.length === 0 && !problem);
  const why = listed([...new Set(skipped.map(([, { skippedRest }]) => `"${skippedRest}"`))], 3);
  const lines = [
    `Ran ${count(cases.length, "test")} in ${count(all.length, "script")}${counts.length > 0 ? ": " : ""}${counts.join(", ")}.`,
    ...(skipped.length > 0
      ? [plainLine(`Skipped whole: ${count(skipped.length, "script")}, for ${why}.`)]
      : []),
    ...describeTroubles(all.flatMap(troubleOf)),
  ];
  return { lines, works: amount("pass") > 0 && all.every(([, { problem }]) => problem === null) };
}
