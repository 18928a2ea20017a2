import type { SkippedOwn } from "../../report/types.js";
import { dashed, type UnitTest, unitAt } from "../../select/rules/tests-by-name.js";
import type { JobContext } from "../jobs/context.js";
import type { Observation } from "../testing/observation.js";

/** A title is "suite::test", or else has the suite's name somewhere. */
function isOf({ name }: UnitTest, title: string): boolean {
  const [suite = "", test] = title.split("::");
  return test === undefined ? dashed(title).includes(dashed(name)) : dashed(suite) === dashed(name);
}

/**
 * The series' unit tests that their program does not have, because no build rule names the source.
 * Where several sources make one program, only its titles can tell.
 */
export async function unbuiltUnitTests(
  { timeline, settings, mirror }: JobContext,
  ownRuns: readonly Observation[],
): Promise<SkippedOwn[]> {
  const changes = (await timeline.changes(0, timeline.tip)).filter(({ status }) => status !== "deleted");
  const own = changes.flatMap(({ path }) => unitAt(settings, path) ?? []);
  if (own.length === 0) return [];
  const all = (await mirror.listFiles(timeline.commit(timeline.tip))).flatMap(
    (path) => unitAt(settings, path) ?? [],
  );
  return own.flatMap((unit) => {
    const whole = ownRuns.filter(({ script, result }) => script === unit.program && !result.problem);
    const titles = whole.flatMap(({ result }) => result.cases.map(({ title }) => title));
    const hasTests = (one: UnitTest): boolean => titles.some((title) => isOf(one, title));
    const titlesTell = all.some((other) => other.program === unit.program && hasTests(other));
    if (!titlesTell || hasTests(unit)) return [];
    const reason = `${unit.program} has no test of that name, so the build seems to leave it out`;
    return [{ script: unit.source, title: null, reason }];
  });
}
