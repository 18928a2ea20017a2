// Makes complete checks of raw pull requests, with no job off and no index, and says what each job took.
// Usage: npm run build && npx tsx test/bench/pulls.ts CLONE PULLS.tsv DIR [--rows 20] [--suites 0] [-- FLAGS_OF_BOT_CHECK]
// A row has a `pull`, a `base` and a `head`. DIR keeps the reports, so a later run goes on where this one stopped.
// Each failure's `reproduce` is then run in a plain clone, and so is the whole suite for the first --suites that pass.
// That runs the pull requests' code with no sandbox. Exits 1 if a check ends in an error, or a plain clone disagrees.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, homedir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { isFault } from "../../src/report/finding.js";
import { headline } from "../../src/report/headline.js";
import type { Report } from "../../src/report/types.js";
import { groupBy } from "../../src/util/collections.js";
import { median, runBot } from "./measure.js";
import { gitCommand, judge, timed } from "./speed-setup.js";
import { readRows } from "./test-review-case.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rows: { type: "string", default: "20" }, suites: { type: "string", default: "0" } },
});
if (positionals.length < 3) throw new Error("give the paths of a clone, of the table and of a directory");
const [source, table, dir] = positionals.slice(0, 3).map((path) => resolve(path));
const [clone, reports, config] = ["clone", "reports", "bot.yaml"].map((name) => join(dir, name));
const SUITE = `make CFLAGS=-O1 GIT_TEST_OPTS=--no-bin-wrappers DEFAULT_TEST_TARGET=prove GIT_PROVE_OPTS=-j${availableParallelism() + 1} test`;

/** Does the work unless a file has what came of it. */
function kept(name: string, work: () => string) {
  const file = join(reports, name);
  if (!existsSync(file)) writeFileSync(file, work());
  return readFileSync(file, "utf8");
}

/** Whether shell text succeeds in a clean checkout. Its output is kept under `name`. */
function passesByHand(name: string, head: string, script: string) {
  const log = kept(name, () => {
    timed(clone, gitCommand("checkout", "-q", "-f", "--detach", head));
    timed(clone, gitCommand("clean", "-qfdx"));
    const env = { HOME: homedir(), TMPDIR: process.env.TMPDIR, MAKEFLAGS: `-j${availableParallelism()}` };
    const { stdout, status } = timed(clone, ["sh", "-c", `exec 2>&1; ${script}`], { env, mayFail: true });
    return `${stdout}\nexit status ${status}\n`;
  });
  return log.endsWith("exit status 0\n");
}

mkdirSync(reports, { recursive: true });
if (!existsSync(clone)) timed(dir, gitCommand("clone", "-q", "--shared", source, clone));
const places = { state: "state", repo: { url: clone }, list: { archive: "http://127.0.0.1:9" } };
writeFileSync(config, JSON.stringify({ profile: "git", ...places }));

const rows = readRows(table)
  .slice(0, Number(flags.rows))
  .map(({ pull, base, head }) => {
    const args = [
      "check",
      `${base}..${head}`,
      "--config",
      config,
      "--format",
      "json",
      ...positionals.slice(3),
    ];
    const report: Report = JSON.parse(kept(`${pull}.json`, () => runBot(args).stdout));
    console.log([pull, report.verdict, `${Math.round(report.seconds)} s`, headline(report)].join("\t"));
    return { pull, head, report };
  });

const jobs = rows.flatMap(({ report }) => report.ciJobs ?? []).filter(({ status }) => status !== "not run");
for (const [name, results] of groupBy(jobs, ({ name }) => name))
  console.log(
    `${name}\t${results.length} checks\tmedian ${median(results.map((one) => one.seconds)).toFixed(1)} s`,
  );

const unconfirmed = rows.flatMap(({ pull, head, report }) =>
  report.findings
    .filter(isFault)
    .filter(({ reproduce }, at) => !reproduce || passesByHand(`${pull}.fault-${at}.log`, head, reproduce))
    .map(({ message }) => `${pull}: ${message}`),
);
const red = rows
  .filter(({ report }) => report.verdict === "pass")
  .slice(0, Number(flags.suites))
  .filter(({ pull, head }) => !passesByHand(`${pull}.suite.log`, head, SUITE));
for (const line of [...unconfirmed, ...red.map(({ pull }) => `${pull}: the suite fails`)]) console.log(line);
judge("errors", rows.filter(({ report }) => report.verdict === "error").length, "at most", 0);
judge("faults that a plain clone does not show", unconfirmed.length, "at most", 0);
if (Number(flags.suites) > 0) judge("passes whose whole suite fails", red.length, "at most", 0);
