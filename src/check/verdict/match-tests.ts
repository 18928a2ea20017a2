import type { ScriptResult } from "../../run/harness/types.js";
import type { ScriptTests } from "../../select/locate-test.js";
import { remember } from "../../util/promises.js";
import type { Timeline } from "../timeline.js";
import { casesByKey, type KeyedCase } from "./symptoms.js";

/** Bounds the search among the tests of one loop, or between two known titles, in a stranger's script. */
const MAX_SEARCHED = 500;

/** A run of a script on the tree after one patch. */
export interface RunAt {
  step: number;
  script: string;
  result: ScriptResult;
}

/** The tests of a run, with the lines that define them. Those of libraries and programs have none. */
export interface LocatedRun {
  cases: KeyedCase[];
  lineOf(test: KeyedCase): number | null;
  byLine: Map<number | null, KeyedCase[]>;
  byTitle: Map<string, KeyedCase[]>;
}

/** The same test in another run. `isDefined`: the other tree has it, whether or not it ran. */
export type Match = (test: KeyedCase) => { same: KeyedCase | undefined; isDefined: boolean };

const located = new WeakMap<ScriptResult, Map<ScriptTests, LocatedRun>>();

export async function locateRun(timeline: Timeline, { step, script, result }: RunAt): Promise<LocatedRun> {
  const source = await timeline.tests(step, script);
  const known = located.get(result) ?? new Map<ScriptTests, LocatedRun>();
  located.set(result, known);
  return remember(known, source, () => {
    const cases = [...casesByKey(result).values()];
    const found = source.locateRun(cases);
    const lines = new Map(cases.map(({ key }, index) => [key, found[index]]));
    const lineOf = ({ key }: KeyedCase): number | null => lines.get(key) ?? null;
    const run: LocatedRun = { cases, lineOf, byLine: new Map(), byTitle: new Map() };
    for (const test of cases) {
      remember(run.byLine, lineOf(test), () => []).push(test);
      remember(run.byTitle, test.title, () => []).push(test);
    }
    return run;
  });
}

/** Among the tests that one definition makes in each run: by title, and the rest in order. */
function inDefinition(test: KeyedCase, ours: KeyedCase[], theirs: KeyedCase[]): KeyedCase | undefined {
  if (ours.length === theirs.length) {
    const inOrder = theirs[ours.indexOf(test)];
    if (inOrder?.title === test.title || ours.length > MAX_SEARCHED) return inOrder;
  }
  const namesakes = (tests: KeyedCase[]): KeyedCase[] => tests.filter(({ title }) => title === test.title);
  const byTitle = namesakes(theirs);
  if (byTitle.length > 0 || ours.length > MAX_SEARCHED) return byTitle[namesakes(ours).indexOf(test)];
  const onlyIn = (tests: KeyedCase[], others: KeyedCase[]): KeyedCase[] => {
    const titles = new Set(others.map(({ title }) => title));
    return tests.filter(({ title }) => !titles.has(title));
  };
  const [left, right] = [onlyIn(ours, theirs), onlyIn(theirs, ours)];
  // With no title in common, a variable in them differs from run to run.
  const isInOrder = left.length === right.length || left.length === ours.length;
  return isInOrder ? right[left.indexOf(test)] : undefined;
}

/** Among namesakes of which some came or went, the one with the same neighbours. */
function amongNamesakes(test: KeyedCase, ours: LocatedRun, theirs: LocatedRun): KeyedCase | undefined {
  const namesakes = theirs.byTitle.get(test.title) ?? [];
  const inOrder = namesakes[test.occurrence - 1];
  const isSameCount = namesakes.length === ours.byTitle.get(test.title)?.length;
  if (isSameCount || namesakes.length > MAX_SEARCHED) return inOrder;
  const fitting = namesakes.filter(({ number }) =>
    [-2, 0].some((by) => theirs.cases[number + by]?.title === ours.cases[test.number + by]?.title),
  );
  return fitting.length === 1 ? fitting[0] : inOrder;
}

/** The test in the same place between the nearest titles that both runs have, if as many lie between. */
function inSameGap(test: KeyedCase, ours: LocatedRun, theirs: LocatedRun): KeyedCase | undefined {
  const shift = (direction: -1 | 1): number | null => {
    for (let distance = 1; distance <= MAX_SEARCHED; distance++) {
      const near = ours.cases[test.number - 1 + direction * distance];
      if (!near) return direction < 0 ? 0 : theirs.cases.length - ours.cases.length;
      const same = theirs.byTitle.get(near.title)?.[near.occurrence - 1];
      if (same) return same.number - near.number;
    }
    return null;
  };
  const by = shift(-1);
  const other = by !== null && by === shift(1) ? theirs.cases[test.number - 1 + by] : undefined;
  return other && !ours.byTitle.has(other.title) ? other : undefined;
}

/**
 * Finds the tests of one run in a run on another tree. A test is its definition, followed through each
 * patch's diff. Titles decide only where a definition cannot be found.
 */
export async function matchTests(timeline: Timeline, from: RunAt, to: RunAt): Promise<Match> {
  const [ours, theirs] = [await locateRun(timeline, from), await locateRun(timeline, to)];
  const places = await timeline.followTests(from.script, from.step, to.step);
  return (given) => {
    const test = ours.cases[given.number - 1] ?? given;
    const line = ours.lineOf(test);
    const place = line === null ? undefined : places.get(line);
    const isDefined = place?.script === to.script;
    const made = place && isDefined ? theirs.byLine.get(place.line) : undefined;
    // A loop that ran without it does not have it.
    if (made) return { same: inDefinition(test, ours.byLine.get(line) ?? [], made), isDefined: false };

    const namesake = amongNamesakes(test, ours, theirs);
    if (namesake && (line === null || theirs.lineOf(namesake) === null)) return { same: namesake, isDefined };
    const inGap = line === null || isDefined ? inSameGap(test, ours, theirs) : undefined;
    return { same: inGap && theirs.lineOf(inGap) === null ? inGap : undefined, isDefined };
  };
}

/** The script that has a test at another step: its own under any name, unless the test moved out of it. */
export async function scriptAt(
  timeline: Timeline,
  run: RunAt,
  test: KeyedCase | undefined,
  step: number,
): Promise<string | null> {
  const line = test ? (await locateRun(timeline, run)).lineOf(test) : null;
  const place = line === null ? null : (await timeline.followTests(run.script, run.step, step)).get(line);
  return place?.script ?? timeline.follow(run.script, run.step, step);
}
