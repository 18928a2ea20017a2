import type { Finding, SkippedOwn } from "../../report/types.js";
import type { TestSource } from "../../select/locate-test.js";
import { wordsOf } from "../../select/pair-tests.js";
import { type Group, groupBy } from "../../util/collections.js";
import type { Observation } from "../testing/observation.js";
import type { Timeline } from "../timeline.js";
import { locateRun } from "../verdict/match-tests.js";
import { casesByKey } from "../verdict/symptoms.js";
import { TouchedTests } from "../verdict/touched-tests.js";

/** With more results that cannot be located, nothing is sure about the tests that seem to have none. */
const MAX_UNLOCATED = 200;

/** The tests that a script defines and that none of its runs reports, as behind an `if` or after its end. */
export async function neverReported(timeline: Timeline, runs: Group<Observation>): Promise<TestSource[]> {
  const located = await Promise.all(runs.map((run) => locateRun(timeline, run)));
  const titles = new Set(located.flatMap(({ byLine }) => byLine.get(null) ?? []).map(({ title }) => title));
  if (titles.size > MAX_UNLOCATED) return [];
  const unlocated = [...titles].map(wordsOf);
  const mayHaveRun = ({ line, fixedTitle }: TestSource): boolean => {
    if (located.some(({ byLine }) => byLine.has(line))) return true;
    const words = [...wordsOf(fixedTitle)];
    return unlocated.some((title) => 2 * words.filter((word) => title.has(word)).length >= words.length);
  };
  const { tests } = await timeline.tests(runs[0].step, runs[0].script);
  return tests.filter((test) => test.isRecognisable && !mayHaveRun(test));
}

async function skippedIn(
  timeline: Timeline,
  runs: Group<Observation>,
  isAtFault: boolean,
): Promise<SkippedOwn[]> {
  const { script, result } = runs.reduce((a, b) => (b.result.cases.length > a.result.cases.length ? b : a));
  const { cases, problem } = result;
  // A stop that is the series' fault speaks for itself.
  const skippedRest = problem && !isAtFault ? `the script ${problem.text}` : result.skippedRest;
  if (cases.length === 0) return skippedRest === null ? [] : [{ script, title: null, reason: skippedRest }];
  const change = (await timeline.changes(0, timeline.tip)).find(({ path }) => path === script);
  if (!change) return [];

  const touched = await TouchedTests.of(timeline, change, 0, timeline.tip);
  const tests = [...casesByKey(result).values()];
  const neverRan = (key: string): boolean =>
    runs.every((run) => (casesByKey(run.result).get(key)?.outcome ?? "skip") === "skip");
  const skipped = tests
    .filter((test) => neverRan(test.key) && touched.touches(test))
    .map(({ title, reason = "" }) => ({ script, title, reason }));
  if (skippedRest !== null && touched.touchesBeyond(tests)) {
    return [...skipped, { script, title: `the tests after number ${tests.length}`, reason: skippedRest }];
  }
  const unreached = (problem ? [] : await neverReported(timeline, runs))
    .filter(({ line }) => touched.touchesAt(line))
    .map(({ title }) => ({
      script,
      title: title.replace(/^(["'])(.*)\1$/s, "$2"),
      reason: "the script never gets there",
    }));
  return [...skipped, ...unreached];
}

/** What the series adds or edits in its own scripts and no variant ran. `runs` are theirs, at the tip. */
export async function skippedOwn(
  timeline: Timeline,
  runs: readonly Observation[],
  faults: readonly Finding[],
): Promise<SkippedOwn[]> {
  const skipped: SkippedOwn[] = [];
  for (const [script, ofScript] of groupBy(runs, (run) => run.script)) {
    const isAtFault = faults.some((fault) => fault.script === script);
    skipped.push(...(await skippedIn(timeline, ofScript, isAtFault)));
  }
  return skipped;
}
