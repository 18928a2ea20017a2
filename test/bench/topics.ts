// Replays merged topics through `bot plan`, as mail that names no base. Builds nothing of the project.
// Usage: npm run build && npx tsx test/bench/topics.ts CLONE TOPICS.tsv [--every N] [--apply-only] [--verbose]
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { loadTargets } from "../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { BaseSummary, Report } from "../../src/report/types.js";
import { messageOf } from "../../src/util/errors.js";
import { cpuSeconds, MAIN } from "./measure.js";
import { readTopics, type Topic, writeTopicCase } from "./topic-case.js";

const WANTED_SHARE = 0.96;

/** Gives the base on which the series applied, or why there is none. */
type Way = (mbox: string, repo: string, state: string) => Promise<BaseSummary | string>;

const plan: Way = async (mbox, repo, state) => {
  const args = [MAIN, "plan", mbox, "--repo", repo, "--state", state, "--format", "json"];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 1 << 28 });
  const report: Report | null = stdout.startsWith("{") ? JSON.parse(stdout) : null;
  if (report?.tree && report.base) return report.base;
  return report?.reason ?? report?.findings[0]?.message ?? stderr.trim();
};

/** Without starting the command or selecting scripts. */
const applyOnly: Way = async (mbox, repo, state) => {
  const settings = { ...loadSettings({ repo, state }), archive: null };
  const { submission } = await loadTargets([mbox], { settings });
  const outcome = await (await openMirror(settings)).apply(submission, {});
  if (outcome.kind === "applied") return outcome.base;
  return outcome.kind === "skipped" ? outcome.reason : outcome.finding.message;
};

/** Each topic gets a new state directory, so its time includes making the mirror. */
async function replay(clone: string, topic: Topic, way: Way) {
  const dir = mkdtempSync(join(tmpdir(), "patchtap-topics-"));
  try {
    const { repo, mbox } = writeTopicCase(clone, topic, dir);
    const [cpu, wall] = [cpuSeconds(), performance.now()];
    const base = await way(mbox, repo, join(dir, "state")).catch(messageOf);
    const times = { cpu: cpuSeconds() - cpu, wall: (performance.now() - wall) / 1000 };
    if (typeof base === "string") return { ...times, how: null, detail: base };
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
  options: {
    every: { type: "string", default: "1" },
    verbose: { type: "boolean" },
    "apply-only": { type: "boolean" },
  },
});
const [clone, tsv] = positionals;
if (!clone || !tsv)
  throw new Error("usage: topics.ts CLONE TOPICS.tsv [--every N] [--apply-only] [--verbose]");

const results = [];
for (const topic of readTopics(tsv).filter((_, index) => index % Number(values.every) === 0)) {
  const result = await replay(clone, topic, values["apply-only"] ? applyOnly : plan);
  results.push(result);
  if (values.verbose || !result.how) {
    console.log(
      `${result.how ? "ok    " : "FAILED"} ${topic.head} ${result.cpu.toFixed(2)} s: ${result.detail}`,
    );
  }
}

const ways = results.flatMap(({ how }) => how ?? []);
console.log(
  `${ways.length} of ${results.length} apply (${((100 * ways.length) / results.length).toFixed(1)}%)`,
);
for (const way of new Set(ways.toSorted()))
  console.log(`  ${ways.filter((how) => how === way).length}\t${way}`);
console.log(`CPU time:  ${spread(results.map(({ cpu }) => cpu))}`);
console.log(`Wall time: ${spread(results.map(({ wall }) => wall))}`);
process.exitCode = ways.length >= WANTED_SHARE * results.length ? 0 : 1;
