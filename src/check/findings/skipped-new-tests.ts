import type { SkippedOwn } from "../../report/types.js";
import type { ScriptResult } from "../../run/harness/types.js";
import type { Timeline } from "../timeline.js";
import { casesByKey } from "../verdict/symptoms.js";
import { TouchedTests } from "../verdict/touched-tests.js";

/** What the series adds or edits in one of its own scripts and no variant ran. `results` are the tip's. */
export async function skippedOwn(
  timeline: Timeline,
  script: string,
  results: ScriptResult[],
  isAtFault: boolean,
): Promise<SkippedOwn[]> {
  const longest = results.toSorted((a, b) => b.cases.length - a.cases.length)[0];
  if (!longest) return [];
  const { cases, problem } = longest;
  // A stop that is the series' fault speaks for itself.
  const skippedRest = problem && !isAtFault ? `the script ${problem.text}` : longest.skippedRest;
  if (cases.length === 0) return skippedRest === null ? [] : [{ script, title: null, reason: skippedRest }];
  if (skippedRest === null && !cases.some(({ outcome }) => outcome === "skip")) return [];
  const change = (await timeline.changes(0, timeline.tip)).find(({ path }) => path === script);
  if (!change) return [];

  const touched = await TouchedTests.of(timeline, change, 0, timeline.tip);
  const tests = [...casesByKey(longest).values()];
  const neverRan = (key: string): boolean =>
    results.every((result) => (casesByKey(result).get(key)?.outcome ?? "skip") === "skip");
  const skipped = tests
    .filter((test) => neverRan(test.key) && touched.touches(test))
    .map(({ title, reason = "" }) => ({ script, title, reason }));
  if (skippedRest === null || !touched.touchesBeyond(tests)) return skipped;
  return [...skipped, { script, title: `the tests after number ${tests.length}`, reason: skippedRest }];
}
