import type { Timeline } from "../timeline.js";
import { SETS_UP } from "./follow-on-failures.js";
import { locateRun, matchTests, type RunAt } from "./match-tests.js";
import type { Failure, KeyedCase } from "./symptoms.js";

const NAME = String.raw`["']?(?:\./)?([A-Za-z_][\w.-]*)`;
/** The files, directories, names and variables that shell text makes. */
const MAKES = [
  new RegExp(`>\\s*${NAME}`, "g"),
  new RegExp(
    String.raw`\b(?:cp|mv|ln|mkdir|touch|init|clone|tag|branch|test_commit)\b[^\n&;|>]{0,200}[ \t]${NAME}`,
    "g",
  ),
  /(?:^|\s)(\w+)=/g,
  /(?:^|\s)(\w+) ?\(\)/g,
];

function madeBy(body: string): Set<string> {
  return new Set(MAKES.flatMap((pattern) => [...body.matchAll(pattern)].map(([, name = ""]) => name)));
}

/** Whether a test uses something that an earlier one makes, and that it does not make itself. */
function usesProductOf(body: string, earlier: string): boolean {
  const [own, used] = [madeBy(body), new Set(body.match(/[\w.-]+/g))];
  return [...madeBy(earlier)].some((name) => used.has(name) && !own.has(name));
}

/** An earlier test on which the failed one depends, and which fails in the run `onBase` too. */
export async function failedSetUp(
  timeline: Timeline,
  { seen, symptom: { test } }: Failure,
  onBase: RunAt,
): Promise<KeyedCase | undefined> {
  if (!test) return undefined;
  const [{ cases, lineOf }, match] = [
    await locateRun(timeline, seen),
    await matchTests(timeline, seen, onBase),
  ];
  const bodies = new Map(
    (await timeline.tests(seen.step, seen.script)).tests.map(({ line, body }) => [line, body]),
  );
  const bodyOf = (one: KeyedCase): string => bodies.get(lineOf(one) ?? 0) ?? "";
  return cases
    .filter(
      (one) => one.number < test.number && one.outcome === "fail" && match(one).same?.outcome === "fail",
    )
    .find((earlier) => SETS_UP.test(earlier.title) || usesProductOf(bodyOf(test), bodyOf(earlier)));
}
