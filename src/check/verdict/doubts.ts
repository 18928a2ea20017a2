import type { ScriptResult } from "../../run/harness/types.js";
import { matcher } from "../../util/globs.js";
import { type SeriesContext, taskAt } from "../testing/test-context.js";
import { type Sighting, stateAt } from "./blame-patch.js";
import type { Classification } from "./classify-failure.js";
import { SETS_UP } from "./follow-on-failures.js";
import { locateRun } from "./match-tests.js";
import { symptomIn } from "./symptom-state.js";
import { type KeyedCase, recurs } from "./symptoms.js";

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
export function usesProductOf(body: string, earlier: string): boolean {
  const [own, used] = [madeBy(body), new Set(body.match(/[\w.-]+/g))];
  return [...madeBy(earlier)].some((name) => used.has(name) && !own.has(name));
}

/** The one of `inherited` on which the failed test depends. */
async function failedSetUp(
  { timeline }: SeriesContext,
  { seen }: Sighting,
  test: KeyedCase,
  inherited: readonly KeyedCase[],
): Promise<KeyedCase | undefined> {
  const { lineOf } = await locateRun(timeline, seen);
  const bodies = new Map(
    (await timeline.tests(seen.step, seen.script)).tests.map((one) => [one.line, one.body]),
  );
  const bodyOf = (one: KeyedCase): string => bodies.get(lineOf(one) ?? 0) ?? "";
  return inherited.find(
    (earlier) => SETS_UP.test(earlier.title) || usesProductOf(bodyOf(test), bodyOf(earlier)),
  );
}

/** The last earlier step at which the test passes. */
async function lastPass(context: SeriesContext, sighting: Sighting): Promise<number | undefined> {
  for (const step of context.timeline.steps(0, sighting.seen.step - 1).reverse()) {
    const state = await stateAt(context, sighting, step);
    if (state === "passes") return step;
    if (state === "absent") break;
  }
  return undefined;
}

async function isEdited({ timeline }: SeriesContext, { seen, symptom }: Sighting): Promise<boolean> {
  const line = symptom.test && (await locateRun(timeline, seen)).lineOf(symptom.test);
  const place = line && (await timeline.followTests(seen.script, seen.step, 0)).get(line);
  if (!place) return false;
  const bodyAt = async (step: number, script: string, at: number): Promise<string | undefined> =>
    (await timeline.tests(step, script)).tests.find((test) => test.line === at)?.body;
  return (await bodyAt(seen.step, seen.script, line)) !== (await bodyAt(0, place.script, place.line));
}

/** The script as the series has it, on the base's code; null when that is no other tree, or does not build. */
async function runOnOldCode(context: SeriesContext, { seen }: Sighting): Promise<ScriptResult | null> {
  const { timeline, mirror, executor, runCache, settings } = context;
  const { scripts, directory } = settings.profile.suite;
  const isScript = matcher(scripts);
  const changes = (await timeline.changes(0, seen.step)).filter(
    ({ path }) => isScript(path) || path.startsWith(`${directory}/`),
  );
  if (changes.length === 0) return null;
  const paths = [...new Set(changes.flatMap(({ path, oldPath }) => [path, oldPath]))];
  const commit = await mirror.graft(timeline.commit(0), timeline.commit(seen.step), paths);
  if (await executor.build(commit, seen.variant.recipe)) return null;
  return runCache.run({ ...taskAt(context, seen), commit });
}

/**
 * A test that fails every time, and that the base was seen neither to pass nor to fail, may still not be
 * the series' fault. Gives the reason for such a doubt, or the step that dispels it.
 * `inherited` are the earlier tests of the run that fail on the base too.
 */
export async function doubtAbout(
  context: SeriesContext,
  sighting: Sighting,
  { onBase }: Classification,
  inherited: readonly KeyedCase[],
): Promise<{ doubt?: string; passesAt?: number }> {
  const { seen, symptom } = sighting;
  if (!symptom.test || onBase === undefined || onBase === "passes") return {};
  const setUp = await failedSetUp(context, sighting, symptom.test, inherited);
  if (!setUp && onBase !== "unreached") return {};
  const passesAt = await lastPass(context, sighting);
  if (passesAt !== undefined) return { passesAt };
  if (setUp)
    return { doubt: `it fails after test ${setUp.number}, "${setUp.title}", which fails on the base too` };

  if (await isEdited(context, sighting)) return {};
  const result = await runOnOldCode(context, sighting);
  if (result && (await symptomIn(context.timeline, sighting, { ...seen, result })) === "passes") return {};
  const isOld = result !== null && recurs(symptom, result) === true;
  return { doubt: `the base ends before this test${isOld ? ", and it fails with the base's code too" : ""}` };
}
