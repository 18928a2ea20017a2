// Replays merged topics through `bot plan`, as mail that names no base. Builds nothing of the project.
// Usage: npm run build && npx tsx test/bench/topics.ts CLONE TOPICS.tsv [--every N] [--verbose]
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { Report } from "../../src/report/types.js";
import { readTopics, type Topic, writeTopicCase } from "./topic-case.js";

const MAIN = process.env.PATCHTAP_TEST_MAIN ?? join(import.meta.dirname, "../../dist/cli/main.js");
const WANTED_SHARE = 0.96;
const TICKS_A_SECOND = 100;

/** User and system time of all the children that have ended. */
function childSeconds() {
  const fields = readFileSync("/proc/self/stat", "utf8").split(") ")[1]?.split(" ") ?? [];
  return (Number(fields[13]) + Number(fields[14])) / TICKS_A_SECOND;
}

/** Each topic gets a new state directory, so its time includes making the mirror. */
function replay(clone: string, topic: Topic) {
  const dir = mkdtempSync(join(tmpdir(), "patchtap-topics-"));
  try {
    const { repo, mbox } = writeTopicCase(clone, topic, dir);
    const args = [MAIN, "plan", mbox, "--repo", repo, "--state", join(dir, "state"), "--format", "json"];
    const [cpu, wall] = [childSeconds(), performance.now()];
    const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 1 << 28 });
    const times = { cpu: childSeconds() - cpu, wall: (performance.now() - wall) / 1000 };
    const report: Report | null = stdout.startsWith("{") ? JSON.parse(stdout) : null;
    const base = report?.tree ? report.base : null;
    if (!base)
      return { ...times, how: null, detail: report?.reason ?? report?.findings[0]?.message ?? stderr.trim() };
    const how = `${base.method} on ${base.branch}${base.why.includes("three-way") ? ", three-way" : ""}`;
    return { ...times, how, detail: `${base.commit.slice(0, 10)} (${base.branch}, ${base.why})` };
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

function spread(values: number[]) {
  const at = (share: number) =>
    values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)]?.toFixed(2);
  return `median ${at(0.5)} s, 90th percentile ${at(0.9)} s, longest ${at(1)} s`;
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { every: { type: "string", default: "1" }, verbose: { type: "boolean" } },
});
const [clone, tsv] = positionals;
if (!clone || !tsv) throw new Error("usage: topics.ts CLONE TOPICS.tsv [--every N] [--verbose]");

const results = readTopics(tsv)
  .filter((_, index) => index % Number(values.every) === 0)
  .map((topic) => {
    const result = replay(clone, topic);
    if (values.verbose || !result.how) {
      console.log(
        `${result.how ? "ok    " : "FAILED"} ${topic.head} ${result.cpu.toFixed(2)} s: ${result.detail}`,
      );
    }
    return result;
  });

const ways = results.flatMap(({ how }) => how ?? []);
console.log(
  `${ways.length} of ${results.length} apply (${((100 * ways.length) / results.length).toFixed(1)}%)`,
);
for (const way of new Set(ways.toSorted()))
  console.log(`  ${ways.filter((how) => how === way).length}\t${way}`);
console.log(`CPU time:  ${spread(results.map(({ cpu }) => cpu))}`);
console.log(`Wall time: ${spread(results.map(({ wall }) => wall))}`);
process.exitCode = ways.length >= WANTED_SHARE * results.length ? 0 : 1;
