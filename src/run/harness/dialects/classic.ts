import { explainer } from "../plain-log.js";
import type { Dialect, Reading, TestCase, Transcript } from "../types.js";
import { type Entry, endedEarly, entriesOf, excerptOf } from "./entries.js";

const RESULT = /\* +(?<word>ok|FAIL|skip|FIXED|still broken) (?<number>\d+): ?(?<title>.*)/;
const SUMMARY =
  /\* (?:passed all|failed (?<failed>\d+) among) (?<remaining>remaining )?(?<total>\d+) test\(s\)$/;
/** The harness's other lines end the text that follows a failure. */
const OTHER = /(?<other>\* .*|FATAL: .*)/;
const KNOWN = new RegExp(`^(?:${RESULT.source}|${SUMMARY.source}|${OTHER.source})`, "s");

const OUTCOMES: Record<string, TestCase["outcome"]> = {
  ok: "pass",
  FAIL: "fail",
  skip: "skip",
  FIXED: "fixed",
  "still broken": "broken",
};

function caseOf({ match, notes }: Entry): TestCase {
  const { word = "", number, title = "" } = match.groups ?? {};
  const test: TestCase = { number: Number(number), title, outcome: OUTCOMES[word] ?? "fail" };
  if (test.outcome === "skip") test.reason = "no reason given";
  // Some harnesses follow the command with what was wrong with its output; most only quote the body.
  const isExplained = notes.some((line) =>
    /^(--- |expected (exit code|\d+ completion|completions))/.test(line),
  );
  if (test.outcome === "fail" && isExplained) test.excerpt = excerptOf(notes);
  return test;
}

function flawOf(cases: TestCase[], lines: Entry[]): string | null {
  const stray = cases.findIndex(({ number }, index) => number !== index + 1);
  if (stray >= 0) return `reported test ${cases[stray]?.number} in place of test ${stray + 1}`;
  const at = lines.findIndex(({ match }) => match.groups?.total);
  if (at < 0) return endedEarly(cases.length);
  if (at < lines.length - 1) return "went on after its summary";
  const { failed = "0", remaining, total } = lines[at]?.match.groups ?? {};
  const count = (wanted: TestCase["outcome"]): number =>
    cases.filter(({ outcome }) => outcome === wanted).length;
  const counted = Number(total) + (remaining ? count("broken") : 0);
  if (counted !== cases.length) return `counted ${counted} tests and reported ${cases.length}`;
  return Number(failed) === count("fail") ? null : `counted ${failed} failures and reported ${count("fail")}`;
}

function read({ output }: Transcript): Reading {
  const { entries, lastWords, flaw } = entriesOf(output, KNOWN);
  const isOther = ({ match }: Entry): boolean => match.groups?.other !== undefined;
  const cases = entries.filter(({ match }) => match.groups?.word).map(caseOf);
  const closing = entries.slice(entries.findLastIndex(({ match }) => match.groups?.word) + 1).filter(isOther);
  const said = closing.flatMap(({ match, notes }) => [match[0], ...notes]);
  const skip = said.findLast((line) => /^\* skip/i.test(line))?.slice("* ".length);
  return {
    cases,
    flaw:
      flaw ??
      flawOf(
        cases,
        entries.filter((entry) => !isOther(entry)),
      ),
    skippedRest: skip ?? (cases.length === 0 ? "it has no tests" : null),
    lastWords: said.length > 0 ? said : lastWords,
  };
}

/** What Git's harness printed before it spoke TAP: `*   ok 1: title`, `* FAIL 2: title`. */
export const classic: Dialect = {
  read,
  // A test's title is printed only once it has ended.
  unfinished: () => null,
  explain: explainer({
    failure: (number) => `* FAIL ${number}: `,
    end: new RegExp(`^(?:${RESULT.source}|${SUMMARY.source})`),
    quote: /^(?!\* |FATAL: )\t?/,
  }),
};
