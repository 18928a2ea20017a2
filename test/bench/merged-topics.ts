// Checks topics that the project merged, and so took to be good. Exits 1 if any does not pass.
// It takes every topic on the table's commonest bases, since each base costs a clean build.
// Usage: npm run build && npx tsx test/bench/merged-topics.ts CLONE TOPICS.tsv [--bases 2] [--only HEAD_PATTERN]
//          [--state DIR] [--index FILE] [--reports DIR] [-- FLAGS_OF_BOT_CHECK]
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { headline } from "../../src/report/headline.js";
import type { Report } from "../../src/report/types.js";
import { groupBy, sum } from "../../src/util/collections.js";
import { median, runBot } from "./measure.js";
import { readTopics, writeTopicCase } from "./topic-case.js";

const text = { type: "string" } as const;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { bases: { ...text, default: "2" }, only: text, state: text, index: text, reports: text },
});
const [clone, table, ...checkFlags] = positionals;
if (!clone || !table) throw new Error("give the path of a clone and of the table");

const topics = [...groupBy(readTopics(table), ({ base }) => base).values()]
  .sort((a, b) => b.length - a.length)
  .slice(0, Number(flags.bases))
  .flat()
  .filter(({ head }) => new RegExp(flags.only ?? "").test(head));

const dir = mkdtempSync(join(tmpdir(), "patchtap-merged-"));
const place = ["--profile", "git", "--state", flags.state ?? join(dir, "state")];
const rows: { report: Report; megabytes: number }[] = [];
try {
  if (flags.index) runBot(["index", "--import", flags.index, "--repo", clone, ...place]);
  console.log(["head", "patches", "verdict", "runs", "seconds", "MB"].join("\t"));
  for (const topic of topics) {
    const { repo, mbox } = writeTopicCase(clone, topic, dir, { namesBase: true });
    const logs = flags.reports ? ["--logs", join(flags.reports, topic.head)] : [];
    const { stdout, megabytes } = runBot([
      "check",
      mbox,
      "--repo",
      repo,
      ...place,
      "--format",
      "json",
      ...logs,
      ...checkFlags,
    ]);
    const report: Report = JSON.parse(stdout);
    rows.push({ report, megabytes });
    if (flags.reports) writeFileSync(join(flags.reports, `${topic.head}.json`), stdout);
    const figures = [report.runs.length, report.seconds, megabytes].map(Math.round);
    const why = report.verdict === "pass" ? [] : [headline(report)];
    console.log([topic.head, report.patchTrees?.length, report.verdict, ...figures, ...why].join("\t"));
  }
} finally {
  rmSync(dir, { recursive: true, force: true });
}

const passed = rows.filter(({ report }) => report.verdict === "pass").length;
console.log(`${passed} of ${rows.length} pass.`);
console.log(`The median takes ${median(rows.map(({ report }) => report.seconds)).toFixed(0)} s.`);
console.log(
  `The bot's largest process: ${Math.max(...rows.map(({ megabytes }) => megabytes)).toFixed(0)} MB.`,
);
const jobs = rows.flatMap(({ report }) => report.ciJobs ?? []).filter(({ status }) => status !== "not run");
for (const [name, results] of groupBy(jobs, ({ name }) => name)) {
  const seconds = results.map((result) => result.seconds);
  console.log(
    `${name}\t${results.length} topics\tmedian ${median(seconds).toFixed(1)} s\t${sum(seconds, Number).toFixed(0)} s in all`,
  );
}
process.exitCode = passed === rows.length ? 0 : 1;
