import type { Dialect, Reading, TestCase, Transcript } from "../types.js";
import { endedEarly, entriesOf, excerptOf } from "./entries.js";

/** Marks the lines of the suite's `counts` file, which are printed after the script's own. */
export const COUNT_PREFIX = "# count: ";

const RESULT = " (?<word>PASS  |FAIL  |BROKEN|FIXED |SKIP  |FATAL )(?: (?<title>.*))?$";
const OTHER = ` missing prerequisites: (?<missing>.*)|${COUNT_PREFIX}(?<name>\\w+) (?<count>\\d+)$`;
const STRICT = new RegExp(`^(?:${RESULT}|${OTHER})`, "s");
/** A failure's output is copied as it is. If it lacks its last newline, the next result starts in mid-line. */
const LOOSE = new RegExp(`^(?!\\t).*?(?:${RESULT}|${OTHER})`, "s");

const OUTCOMES: Record<string, TestCase["outcome"]> = {
  PASS: "pass",
  FAIL: "fail",
  BROKEN: "broken",
  FIXED: "fixed",
  SKIP: "skip",
};
const COUNTED = { success: "pass", failed: "fail", broken: "broken", fixed: "fixed" } as const;

function flawOf(cases: TestCase[], counts: Map<string, number>): string | null {
  if (!counts.has("total")) return endedEarly(cases.length);
  for (const [name, wanted] of Object.entries(COUNTED)) {
    const reported = cases.filter(({ outcome }) => outcome === wanted).length;
    const counted = counts.get(name) ?? 0;
    if (counted !== reported) return `counted "${name} ${counted}" and reported ${reported}`;
  }
  return null;
}

function readWith(output: string, known: RegExp): Reading & { diedIn: string | null } {
  const { entries, lastWords, flaw } = entriesOf(output, known);
  const cases: TestCase[] = [];
  const counts = new Map<string, number>();
  let reason: string | undefined;
  let skippedRest = /^ skipping test \S+ altogether| skip all tests in /m.test(output)
    ? "it is told to skip"
    : null;
  let diedIn: string | null = null;
  let words = lastWords;
  for (const { match, notes } of entries) {
    const { word, title = "", missing, name, count } = match.groups ?? {};
    if (name) counts.set(name, Number(count));
    if (missing !== undefined) reason = `missing ${missing}`;
    if (!word) continue;
    const outcome = OUTCOMES[word.trim()];
    words = outcome ? notes : [`FATAL ${title}`, ...notes];
    if (!outcome) diedIn = title;
    else if (outcome === "skip" && cases.length === 0 && title.startsWith("all tests in "))
      skippedRest = reason ?? "no reason given";
    else {
      const test: TestCase = { number: cases.length + 1, title, outcome };
      if (outcome === "skip") test.reason = reason ?? "no reason given";
      if (outcome === "fail") test.excerpt = excerptOf(notes.map((line) => line.replace(/^\t/, "")));
      cases.push(test);
    }
    reason = undefined;
  }
  if (cases.length === 0) skippedRest ??= "it has no tests";
  return { cases, flaw: flaw ?? flawOf(cases, counts), skippedRest, lastWords: words, diedIn };
}

function read({ output }: Transcript): Reading {
  const strict = readWith(output, STRICT);
  if (strict.flaw === null) return strict;
  const loose = readWith(output, LOOSE);
  return loose.flaw === null ? loose : strict;
}

/**
 * Unnumbered ` PASS   title` lines. Nothing printed marks the end of a script, so a run is whole only when
 * the counts that the harness leaves in a file are there and agree.
 */
export const notmuch: Dialect = {
  read,
  unfinished: ({ output }, finished) => {
    const { cases, diedIn } = readWith(output, STRICT);
    // Between tests the harness names the one that ended last, and `die` gives a message in its place.
    const isTitle =
      diedIn && diedIn !== cases.at(-1)?.title && /^Unexpected exit .* Exit code \d+/m.test(output);
    return isTitle ? { number: finished + 1, title: diedIn, excerpt: "" } : null;
  },
};
