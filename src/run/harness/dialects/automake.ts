import { EXCERPT_LINES } from "../../../util/lines.js";
import type { Dialect, Reading, TestCase, Transcript } from "../types.js";
import { type Entry, endedEarly, entriesOf, excerptOf } from "./entries.js";

/** With the TAP driver a number and a title follow the script's name; with the plain one, nothing. */
const RESULT =
  /(?<word>X?PASS|X?FAIL|SKIP|ERROR): (?<script>\S+)(?: (?<number>\d+))?(?: (?:- )?(?<text>.*))?$/;
const KNOWN = new RegExp(`^(?:${RESULT.source}|# TOTAL: +(?<total>\\d+)$)`, "s");
const MAX_EXCERPTS = 200;

const OUTCOMES: Record<string, TestCase["outcome"]> = {
  PASS: "pass",
  FAIL: "fail",
  XFAIL: "broken",
  XPASS: "fixed",
  SKIP: "skip",
};

function caseOf({ match }: Entry, index: number): TestCase {
  const { word = "", script = "", number, text = "" } = match.groups ?? {};
  const test: TestCase = {
    number: index + 1,
    title: number ? text : script,
    outcome: OUTCOMES[word] ?? "fail",
  };
  if (word.startsWith("X")) test.title = test.title.replace(/(^| )# TODO\b.*$/s, "");
  if (test.outcome !== "skip") return test;
  const [title = "", reason = ""] = text.split(/(?:^| )# SKIP ?/);
  // Git's harness puts the title in the directive, and the reason after it in brackets.
  const inner = title === "" ? /^(.*) \(([^()]*)\)$/s.exec(reason) : null;
  return { ...test, title: inner?.[1] ?? title, reason: inner?.[2] ?? (reason || "no reason given") };
}

/** The log repeats each result after the test's output, and before the comments on it. */
function addExcerpts(cases: TestCase[], log: () => string): void {
  const failures = cases.filter(({ outcome }) => outcome === "fail").slice(0, MAX_EXCERPTS);
  if (failures.length === 0) return;
  const { entries, lastWords } = entriesOf(`ERROR: start\n${log()}`, KNOWN);
  const isOutput = (line: string): boolean => !/^((not )?ok\b|1\.\.\d|#|FAIL \S+ \(exit status)/.test(line);
  for (const test of failures) {
    const at = entries.findIndex(({ match }) => Number(match.groups?.number) === test.number);
    const printed = (entries[at - 1]?.notes ?? lastWords).filter(isOutput).slice(-EXCERPT_LINES);
    const comments = (entries[at]?.notes ?? []).filter((line) => /^#(?! (failed|passed|still) )/.test(line));
    const body = comments.map((line) => line.replace(/^#\s{0,2}/, "")).filter(Boolean);
    test.excerpt = excerptOf(printed.length > 0 ? printed : body);
  }
}

function read({ output, log }: Transcript): Reading {
  const { entries, lastWords, flaw } = entriesOf(output, KNOWN);
  // With VERBOSE, the log follows the summary and repeats the results.
  const end = entries.findIndex(({ match }) => match.groups?.total);
  const results = end < 0 ? entries : entries.slice(0, end);
  const isError = ({ match }: Entry): boolean => match.groups?.word === "ERROR";
  const isSkipAll = ({ match }: Entry): boolean => match.groups?.word === "SKIP" && !match.groups.number;
  const cases = results.filter((entry) => !isError(entry) && !isSkipAll(entry)).map(caseOf);
  addExcerpts(cases, log);

  const hasFailure = cases.some(({ outcome }) => outcome === "fail" || outcome === "fixed");
  const errors = results
    .filter(isError)
    .map(({ match }) => match.groups?.text ?? "a hard error")
    .filter((text) => !hasFailure || text !== "exited with status 1");
  const total = Number(entries[end]?.match.groups?.total);
  const skipAll = results.find(isSkipAll);
  const flaws = [
    flaw,
    errors[0] && `ended in an error: ${errors[0]}`,
    (end < 0 || total === 0) && endedEarly(cases.length),
    total !== results.length && `counted ${total} results and reported ${results.length}`,
  ];
  return {
    cases,
    flaw: flaws.find((text) => typeof text === "string" && text !== "") || null,
    skippedRest: skipAll ? (skipAll.match.groups?.text ?? "no reason given") : null,
    lastWords: end < 0 ? lastWords : errors,
  };
}

/** What `make check TESTS=script` prints under Automake: `PASS: script 1 - title`, and a summary. */
export const automake: Dialect = { read, unfinished: () => null };
