// Says what a quick check would run for each topic, and for how long by the index's times. Builds nothing.
// Usage: npx tsx test/bench/quick-plans.ts CLONE TOPICS.tsv INDEX
// A row of TOPICS.tsv has a topic's name and its head. The topic is merged into the index's commit, or stays on its
// own base if that conflicts.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { loadSettings } from "../../src/config/settings.js";
import { readIndex, storeIndex } from "../../src/select/coverage/index/index-store.js";
import { planChange } from "./plan-change.js";

const [clone, table, indexFile] = process.argv.slice(2);
if (!indexFile) throw new Error("usage: quick-plans.ts CLONE TOPICS.tsv INDEX");
const dir = mkdtempSync(join(tmpdir(), "patchtap-plans-"));
const repo = join(dir, "repo");

function git(...args: string[]) {
  const identity = ["-c", "user.name=A U Thor", "-c", "user.email=author@example.org"];
  return execFileSync("git", [...identity, ...args], { cwd: repo, stdio: "pipe", encoding: "utf8" }).trim();
}

function changeOf(main: string, head: string): [from: string, to: string] {
  try {
    return [
      main,
      git("commit-tree", "-p", main, "-m", "Topic", git("merge-tree", "--write-tree", main, head)),
    ];
  } catch {
    return [git("merge-base", main, head), git("rev-parse", head)];
  }
}

async function main() {
  execFileSync("git", ["clone", "-q", "--bare", "--shared", resolve(clone), repo]);
  const settings = loadSettings({ repo, state: join(dir, "state"), profile: "git" });
  const index = await readIndex(indexFile);
  await storeIndex(settings, index.data);
  const all: number[] = [];
  for (const row of readFileSync(table, "utf8").trim().split("\n").slice(1)) {
    const [topic, head] = row.split("\t");
    const { scripts, variants, quick } = await planChange(settings, changeOf(index.header.commit, head), {
      quick: true,
    });
    const own = scripts.filter((one) => one.own);
    const ownSeconds = own.reduce((sum, one) => sum + (one.seconds ?? 0) * one.variants.length, 0);
    const extra = variants.flatMap(({ name, tipOnly }) => (tipOnly ? `, ${name} if warm` : [])).join("");
    all.push(quick.seconds);
    console.log(
      `${topic}: ${quick.seconds.toFixed(0)} s; ${own.length} own scripts (${ownSeconds.toFixed(0)} s), ${scripts.length - own.length} others${extra}`,
    );
  }
  all.sort((a, b) => a - b);
  const [median, most, suite] = [all[all.length >> 1], all.at(-1), index.suiteSeconds].map(Math.round);
  console.log(
    `Processor seconds of scripts: median ${median}, most ${most}; the suite in one variant, ${suite}.`,
  );
}

await main().finally(() => rmSync(dir, { recursive: true, force: true }));
