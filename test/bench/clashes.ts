// Makes the trial merges of real topics, and checks each reported conflict with plain git.
// Usage: npx tsx test/bench/clashes.ts CLONE TABLE.tsv [--build] [--only REGEX] [--state DIR] [--verbose]
// A table with a `topic` column has topics of the clone's `seen`, each mailed as its own next version.
// One with a `class` column has incidents, of which those that are clashes are replayed.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { findClashes } from "../../src/check/clashes/find-clashes.js";
import { COMPLETE, QUICK } from "../../src/check/effort.js";
import { planTests } from "../../src/check/plan-tests.js";
import { Timeline } from "../../src/check/timeline.js";
import { loadTargets } from "../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../src/config/settings.js";
import { Budget } from "../../src/engine/budget.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { Finding } from "../../src/report/types.js";
import { openExecutor } from "../../src/workers/open-executor.js";

interface Case {
  name: string;
  base: string;
  head: string;
  refs: Record<string, string>;
  /** A commit of the topic that must be named. */
  otherSide?: string;
}

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    build: { type: "boolean" },
    only: { type: "string" },
    state: { type: "string" },
    verbose: { type: "boolean" },
  },
});
const [clone = "", table = ""] = positionals.map((path) => resolve(path));
const dir = mkdtempSync(join(tmpdir(), "clashes-"));
const repo = join(dir, "repo.git");
const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };
const IDENTITY = ["-c", "user.name=Replay", "-c", "user.email=replay@example.org"];

function gitIn(cwd: string, ...args: string[]) {
  return execFileSync("git", [...IDENTITY, ...args], {
    cwd,
    env,
    encoding: "utf8",
    maxBuffer: 1 << 28,
  }).trimEnd();
}
const git = (...args: string[]) => gitIn(repo, ...args);
const isAncestor = (a: string, b: string) =>
  spawnSync("git", ["merge-base", "--is-ancestor", a, b], { cwd: repo, env }).status === 0;

function inFlightCase({ topic = "", head = "" }: Record<string, string>): Case {
  const names = ["heads/master", "heads/next", "heads/seen", "notes/amlog"].map((name) => `refs/${name}`);
  const refs = Object.fromEntries(names.map((name) => [name, gitIn(clone, "rev-parse", name)]));
  const range = git("rev-list", "--first-parent", "--no-merges", `${refs["refs/heads/master"]}..${head}`);
  return { name: topic, base: `${range.split("\n").at(-1)}^`, head, refs };
}

/** `seen` is what the description says to merge with, and `master` the series' base. */
function incidentCase(row: Record<string, string>): Case {
  const { first = "", last = "", fix = "", other_side: otherSide = "", description = "" } = row;
  const seen = /into other_side/.test(description) ? otherSide : `${fix}^1`;
  const refs = { "refs/heads/master": `${first}^`, "refs/heads/seen": seen };
  return { name: `${row.class} ${row.culprit}`, base: `${first}^`, head: last, refs, otherSide };
}

function readCases(): Case[] {
  const [header = [], ...rows] = readFileSync(table, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split("\t"));
  return rows
    .filter((cells) => new RegExp(flags.only ?? "").test(cells.slice(0, 2).join(" ")))
    .map((cells) => Object.fromEntries(header.map((name, at) => [name, cells[at] ?? ""])))
    .flatMap((row) =>
      row.topic ? [inFlightCase(row)] : row.class?.startsWith("clash") ? [incidentCase(row)] : [],
    );
}

async function replay({ base, head, refs }: Case) {
  for (const [ref, commit] of Object.entries(refs)) git("update-ref", ref, commit);
  const mbox = join(dir, "series.mbox");
  git("format-patch", "-v9", "--thread", `--output=${mbox}`, `${base}..${head}`);
  const settings = loadSettings({ repo, profile: "git", state: flags.state ?? join(dir, "state") });
  const mirror = await openMirror(settings);
  const { submission } = await loadTargets([mbox], { settings: { ...settings, archive: null } });
  const applied = await mirror.apply(submission, { base: git("rev-parse", base) });
  if (applied.kind !== "applied") throw new Error(`the series was ${applied.kind}`);
  // A quick trial builds nothing on a branch that is not in the cache.
  const effort = flags.build ? COMPLETE : QUICK;
  const context = { settings, mirror, openExecutor };
  const timeline = new Timeline(applied, mirror, settings.profile.suite);
  const plan = flags.build ? await planTests(timeline, context, {}) : null;
  return findClashes({ submission, applied, plan }, { ...context, effort, budget: new Budget() }, {});
}

/** The commit that the finding tells its reader to merge. */
function mergedBy({ reproduce, clash }: Finding): string {
  return /(?:--no-edit|--name-only HEAD) (\w+)/.exec(reproduce ?? "")?.[1] ?? clash?.commit ?? "";
}

function judge({ base, head, otherSide }: Case, found: Finding): string {
  const { kind, commit = "" } = found.clash ?? {};
  if (isAncestor(commit, head) && !isAncestor(commit, base)) return "ITSELF";
  if (otherSide && git("rev-parse", otherSide) === commit) return "right commit";
  if (otherSide && isAncestor(otherSide, mergedBy(found))) return "right topic";
  if (kind !== "conflict" && kind !== "list") return "not checked";
  const merge = ["merge-tree", "--write-tree", "--name-only", "--no-messages", head, mergedBy(found)];
  const { stdout } = spawnSync("git", merge, { cwd: repo, env, encoding: "utf8" });
  return stdout.split("\n").includes(found.file ?? "") ? "git agrees" : "GIT DISAGREES";
}

try {
  mkdirSync(repo);
  git("init", "-q", "--bare", "-b", "master");
  const objects = resolve(clone, gitIn(clone, "rev-parse", "--git-path", "objects"));
  writeFileSync(join(repo, "objects/info/alternates"), `${objects}\n`);
  const counts = new Map<string, number>();
  const times: number[] = [];
  for (const one of readCases()) {
    const { findings, trialMerges } = await replay(one);
    times.push(trialMerges.reduce((total, { seconds }) => total + seconds, 0));
    const tried = trialMerges.map(
      ({ branch, result, reason }) => `${branch} ${result}${reason ? ` (${reason})` : ""}`,
    );
    console.log(`${one.name}\t${times.at(-1)?.toFixed(1)}s\t${tried.join(", ")}`);
    for (const found of findings) {
      const verdict = `${found.clash?.kind}: ${judge(one, found)}`;
      counts.set(verdict, (counts.get(verdict) ?? 0) + 1);
      console.log(`\t${verdict}\t${found.clash?.topic ?? found.clash?.commit}\t${found.file}:${found.line}`);
      if (flags.verbose) console.log(`\t\t${found.message}\n\t\t${found.reproduce}`);
    }
  }
  times.sort((a, b) => a - b);
  console.log(
    `${times.length} series; median ${times[times.length >> 1]?.toFixed(1)}s, longest ${times.at(-1)?.toFixed(1)}s`,
  );
  for (const [verdict, count] of counts) console.log(`${count}\t${verdict}`);
  if ([...counts.keys()].some((verdict) => /ITSELF|DISAGREES/.test(verdict))) process.exitCode = 1;
} finally {
  rmSync(dir, { recursive: true, force: true });
}
