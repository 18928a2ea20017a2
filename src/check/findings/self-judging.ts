import { lintersOf } from "../../lint/linters/linter.js";
import type { Remark } from "../../report/types.js";
import { count, fileName, listed } from "../../report/words.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";

const EXPECTS_FAILURE = /\btest_expect_failure\b/;

/** A series is not its own judge: remarks on what it does to the harness, the linters and the base's tests. */
export async function remarksOnJudges(
  { timeline, settings: { profile } }: JobContext,
  tests: boolean,
): Promise<Remark[]> {
  const changes = (await timeline.changes(0, timeline.tip)).filter(({ status }) => status !== "added");
  const isHarness = matcher(tests ? profile.select.harness : []);
  const linters = lintersOf(profile).filter(({ wholeTree }) => !wholeTree);
  const judges = changes
    .map(({ oldPath }) => oldPath)
    .filter((path) => isHarness(path) || linters.some(({ watches }) => watches(path)));
  const [removed, marked]: [string[], string[]] = [[], []];
  const isScript = matcher(tests ? profile.suite.scripts : []);
  for (const { oldPath, hunks } of changes) {
    if (!isScript(oldPath) || hunks.every(({ oldCount }) => oldCount === 0)) continue;
    const places = await timeline.followTests(oldPath, 0, timeline.tip);
    const expectsFailure = async (step: number, script: string, line: number): Promise<boolean> =>
      EXPECTS_FAILURE.test((await timeline.lines(step, script))[line - 1] ?? "");
    for (const { line, title } of (await timeline.tests(0, oldPath)).tests) {
      const place = places.get(line);
      const name = `"${title.replace(/^(["'])(.*)\1$/s, "$2").slice(0, 72)}" in ${fileName(oldPath)}`;
      if (await expectsFailure(0, oldPath, line)) continue;
      if (!place) removed.push(name);
      else if (await expectsFailure(timeline.tip, place.script, place.line)) marked.push(name);
    }
  }
  const remarks: [string[], Remark][] = [
    [
      judges,
      {
        kind: "harness",
        text: `The series changes ${listed(judges, 3)}, and was judged by its own version.`,
      },
    ],
    [marked, { kind: "disabled", text: `The series marks ${listed(marked, 2)} as a known breakage.` }],
    [
      removed,
      {
        kind: "disabled",
        text: `The series removes ${count(removed.length, "test")}: ${listed(removed, 2)}.`,
      },
    ],
  ];
  return remarks.flatMap(([items, remark]) => (items.length > 0 ? remark : []));
}
