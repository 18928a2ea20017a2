// Reverts fixes to the code, and sees how soon the selection gets to a script that is known to fail. Builds nothing.
// Usage: npx tsx test/bench/reverted-fixes.ts CLONE FIXES.tsv INDEX [--base REV] [--times INDEX] [--verbose]
// A row of FIXES.tsv has a commit, its files, and the scripts that fail on the base (default: the index's commit)
// with that change reverted. INDEX is a file from `bot index --export`, or `build:REV` to make one first.
// The scripts' times are those of --times, else of INDEX.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { buildIndex } from "../../src/check/indexing/build-index.js";
import { requireCoverage } from "../../src/check/indexing/instrument.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { assignVariants } from "../../src/select/coverage/assign-variants.js";
import { readIndex, storeIndex, writeIndex } from "../../src/select/coverage/index/index-store.js";
import { selectByCoverage } from "../../src/select/coverage/select-by-coverage.js";
import { planChange } from "./plan-change.js";

const EARLY = 0.1;
const WANTED_EARLY = 0.97;
const WANTED_QUICK = 60 / 62;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { base: { type: "string" }, times: { type: "string" }, verbose: { type: "boolean" } },
});
if (positionals.length !== 3) throw new Error("usage: reverted-fixes.ts CLONE FIXES.tsv INDEX [--base REV]");
const [clone, table, indexName] = positionals;
const dir = mkdtempSync(join(tmpdir(), "patchtap-reverts-"));
const repo = join(dir, "repo");

function git(args: string[], input?: Buffer) {
  const identity = ["-c", "user.name=A U Thor", "-c", "user.email=author@example.org"];
  return execFileSync("git", [...identity, ...args], { cwd: repo, input, stdio: "pipe", maxBuffer: 1 << 28 });
}

const ask = (...args: string[]) => git(args).toString().trim();

function revert(base: string, fix: string, files: string[]) {
  git(["read-tree", base]);
  git(["apply", "--cached", "--3way"], git(["diff", "--full-index", fix, `${fix}^`, "--", ...files]));
  return ask("commit-tree", "-p", base, "-m", "Revert", ask("write-tree"));
}

const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
const median = (numbers: number[]) => [...numbers].sort((a, b) => a - b)[numbers.length >> 1];

async function main() {
  execFileSync("git", ["clone", "-q", "--bare", "--shared", resolve(clone), repo]);
  const settings = loadSettings({ repo, state: join(dir, "state"), profile: "git" });
  let file = indexName;
  if (indexName.startsWith("build:")) {
    const commit = ask("rev-parse", `${indexName.slice("build:".length)}^{commit}`);
    file = join(dir, "index");
    await writeIndex(file, (await buildIndex({ settings, mirror: await openMirror(settings) }, commit)).data);
  }
  const times = await readIndex(flags.times ?? file);
  const from = ask("rev-parse", `${flags.base ?? (await readIndex(file)).header.commit}^{commit}`);
  const usual = times.suiteSeconds / times.scripts.size;
  const share = (script: string) => (times.scripts.get(script)?.seconds ?? usual) / times.suiteSeconds;
  await storeIndex(settings, (await readIndex(file)).data);
  const cases = [];
  for (const row of readFileSync(table, "utf8").trim().split("\n").slice(1)) {
    const [fix, files, fails] = row.split("\t");
    const to = revert(from, fix, files.split(" "));
    const input = { profile: settings.profile, trees: await openMirror(settings), from, to };
    const began = performance.now();
    const index = await readIndex(file);
    const { scripts: chosen } = await selectByCoverage(input, requireCoverage(settings.profile), index);
    const { variants } = index.header;
    const { scripts } = assignVariants(chosen, index, variants, false);
    const seconds = (performance.now() - began) / 1000;

    // The cases fail in the default variant, so the order is measured in that one.
    const order = scripts
      .filter((one) => one.variants?.includes(variants[0]) ?? true)
      .map(({ script }) => script);
    const place = order.findIndex((script) => fails.split(" ").includes(basename(script)));
    const cost = (names: string[]) => names.reduce((sum, script) => sum + share(script), 0);
    const done = place < 0 ? Infinity : cost(order.slice(0, place + 1));
    const all = scripts.reduce((sum, one) => sum + share(one.script) * (one.variants ?? variants).length, 0);
    const plan = await planChange(settings, [from, to], { quick: true });
    const failing = plan.scripts.filter(({ script }) => fails.split(" ").includes(basename(script)));
    const quick = {
      seconds: plan.quick.seconds,
      anywhere: failing.length > 0,
      inMain: failing.some((one) => one.variants.includes(variants[0])),
    };
    cases.push({ done, selected: cost(order), all: all / variants.length, seconds, quick });
    if (!quick.inMain) {
      const where = failing.map((one) => `${basename(one.script)} in ${one.variants}`).join(", ");
      console.log(`${fix} ${files}: --quick runs ${where || `none of ${fails}`}`);
    }
    if (flags.verbose || done > EARLY) {
      const outcome = place < 0 ? "MISSED" : `number ${place + 1}, done at ${percent(done)}`;
      console.log(`${fix} ${files}: ${outcome}; ${order.length} scripts, ${percent(cost(order))}`);
    }
  }

  const within = (limit: number) => cases.filter(({ done }) => done <= limit).length;
  const found = cases.filter(({ done }) => done < Infinity).length;
  const spreadOf = (numbers: number[]) =>
    `median ${percent(median(numbers))}, mean ${percent(numbers.reduce((a, b) => a + b) / numbers.length)}`;
  const seconds = cases.map((one) => one.seconds);
  console.log(`A failing script is selected in ${found} of ${cases.length} cases.`);
  console.log(
    `It is done within 1% of the suite's time in ${within(0.01)}, 5% in ${within(0.05)}, 10% in ${within(EARLY)}.`,
  );
  console.log(
    `The selection's share of the suite's time: ${spreadOf(cases.map(({ selected }) => selected))}.`,
  );
  console.log(
    `With its runs in other variants, of the suite in all: ${spreadOf(cases.map(({ all }) => all))}.`,
  );
  console.log(
    `Selecting: median ${median(seconds).toFixed(2)} s, longest ${Math.max(...seconds).toFixed(2)} s.`,
  );
  const caught = (how: string) => cases.filter(({ quick }) => quick[how]).length;
  console.log(
    `--quick runs a failing script in ${caught("anywhere")}, and in the default variant in ${caught("inMain")}; median ${median(cases.map(({ quick }) => quick.seconds)).toFixed(0)} processor seconds.`,
  );
  if (caught("anywhere") / cases.length < WANTED_QUICK) process.exitCode = 1;
  if (found < cases.length || within(EARLY) < WANTED_EARLY * cases.length) process.exitCode = 1;
}

await main().finally(() => rmSync(dir, { recursive: true, force: true }));
