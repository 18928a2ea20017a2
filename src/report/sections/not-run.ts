import { distinct, groupBy, sum } from "../../util/collections.js";
import { type Block, type Detail, list } from "../blocks.js";
import { howOften, inVariants } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import { gapsOf, scriptsOf } from "../gaps.js";
import type { Report, SkippedOwn, Unjudged } from "../types.js";
import { count, fileName, listed } from "../words.js";

/** Tests of one script that share a reason take one line. */
function testLines<Test extends SkippedOwn | Unjudged>(
  tests: readonly Test[],
  line: (names: string, first: Test) => string,
): string[] {
  const keyOf = (test: Test): string =>
    JSON.stringify([test.script, test.reason, test.title === null, "counts" in test && test.counts]);
  return [...groupBy(tests, keyOf).values()].map((group) => {
    const [first] = group;
    const titles = group.map(({ title }) => `"${brief(title ?? "", 72)}"`);
    return line(`${first.title === null ? "" : `${listed(titles, 2)} in `}${brief(first.script)}`, first);
  });
}

function because(reason: string | null): string {
  return reason ? ` (${brief(reason)})` : "";
}

export function notJudged({ unjudged = [] }: Report, detail: Detail): Block[] {
  const items = testLines(unjudged, (names, { reason, counts }) => {
    const often = howOften(counts);
    return `${names}: ${brief(reason, 200)}${often === null ? "" : ` (it ${often})`}`;
  });
  return list("These failures may or may not come from the series:", items, detail);
}

function byReason<Row extends { reason: string | null }>(
  rows: readonly Row[],
  name: (group: Row[]) => string,
): string[] {
  return [...groupBy(rows, ({ reason }) => reason ?? "")].map(
    ([reason, group]) => name(group) + because(reason),
  );
}

function skippedTests({ runs }: Report): string[] {
  const skips = groupBy(
    runs.flatMap((run) => run.skipReasons),
    ({ reason }) => reason,
  );
  return [...skips].map(
    ([reason, group]) =>
      `${count(
        sum(group, (skip) => skip.count),
        "test",
      )} over all variants${because(reason)}`,
  );
}

/** One list of all that did not run. A script is in it once. */
export function notRun(report: Report, detail: Detail): Block[] {
  const { absent, partial, idle, jobs } = gapsOf(report, detail.whole);
  const names = (rows: { script: string }[]): string =>
    listed(
      scriptsOf(rows).map((script) => brief(fileName(script), 60)),
      detail.whole ? 10 : 2,
    );
  const inSome = (rows: Report["unrun"]): string => {
    const variants = distinct(rows.flatMap((row) => row.variants));
    const isEven = rows.every((row) => row.variants.length === variants.length);
    return `${names(rows)} ${isEven ? inVariants(variants) : "in some variants"}`;
  };
  const jobNames = (some: typeof jobs): string => listed(some.map(({ name }) => brief(name, 30)));
  const own = testLines(report.skippedOwn, (tests, { reason }) => tests + because(reason));
  const cut = [...byReason(absent, names), ...byReason(partial, inSome)];
  const others = [
    ...byReason(idle, names),
    ...byReason(
      jobs.filter(({ status }) => status === "not run"),
      jobNames,
    ),
    ...byReason(
      jobs.filter(({ status }) => status !== "not run"),
      (some) => `part of ${jobNames(some)}`,
    ),
  ];
  const platforms = (report.untestedPlatforms ?? []).map((name) => brief(name, 30));
  const routine = [
    ...skippedTests(report),
    ...(platforms.length > 0 ? [`tests on ${listed(platforms)}`] : []),
  ];
  // Who has a failure to mend needs only what the first sentence speaks of.
  const isBrief = report.verdict === "fail" && !detail.whole;
  const items = isBrief
    ? [...own, ...(report.runs.length > 0 ? cut : [])]
    : [...own, ...cut, ...others, ...(detail.whole ? routine : [])];
  return list("Not run:", items, detail);
}
