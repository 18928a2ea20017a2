// Compares the bot with testing by hand, on Debian's source of Git, in one run. It takes 1.5 hours on two cores.
// Usage: npm run bench [-- --jobs N] [--scripts REGEXP] [--series REGEXP]
// --scripts cuts the suite down to those and the series' own, to try the benchmark: its ratios then mean little.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { planTests } from "../../src/check/plan-tests.js";
import { Timeline } from "../../src/check/timeline.js";
import { chooseVariants, resolveVariants } from "../../src/check/variants.js";
import { loadTargets } from "../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { Report } from "../../src/report/types.js";
import { applyEdit, type BenchSeries, SERIES } from "./speed-series.js";

const ROOT = join(import.meta.dirname, "../..");
const MAIN = process.env.PATCHTAP_TEST_MAIN ?? join(ROOT, "dist/cli/main.js");
/** Makes the bot's process say how large it got, without its children. */
const PEAK = `data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))`;

const text = { type: "string" } as const;
const { values: flags } = parseArgs({ options: { jobs: text, scripts: text, series: text } });
const jobs = flags.jobs ?? String(availableParallelism());
const chosen = SERIES.filter(({ name }) => new RegExp(flags.series ?? "").test(name));
const dir = mkdtempSync(join(tmpdir(), "patchtap-speed-"));
const [repo, byHand, state] = [join(dir, "repo"), join(dir, "by-hand"), join(dir, "state")];
const person = { NAME: "A U Thor", EMAIL: "author@example.org" };
const identity = Object.entries(person).flatMap(([key, value]) => [
  [`GIT_AUTHOR_${key}`, value],
  [`GIT_COMMITTER_${key}`, value],
]);
const ENV = { PATH: process.env.PATH, HOME: dir, ...Object.fromEntries(identity) };

function run(cwd: string, command: string[], env = {}, mayFail = false) {
  const [program = "", ...args] = command;
  const began = performance.now();
  const ran = spawnSync(program, args, {
    cwd,
    env: { ...ENV, ...env },
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  if (ran.status !== 0) {
    const said = `${command.slice(0, 6).join(" ")} failed:\n${(ran.stdout + ran.stderr).slice(-2000)}`;
    if (!mayFail) throw new Error(said);
    console.error(said);
  }
  return { ...ran, seconds: (performance.now() - began) / 1000 };
}

const peaks: number[] = [];
function bot(...args: string[]) {
  const place = ["--repo", repo, "--state", state, "--profile", "git", "--jobs", jobs];
  const ran = run(
    dir,
    [process.execPath, "--import", PEAK, MAIN, ...args, ...place],
    {},
    args[0] === "check",
  );
  peaks.push(Number(/^peak (\d+)$/m.exec(ran.stderr)?.[1]) / 1024);
  return ran;
}

function scriptsIn(tree: string) {
  return readdirSync(join(tree, "t")).filter((name) => /^t\d{4}-.*\.sh$/.test(name));
}

function makeRepository() {
  run(dir, ["cp", "-aT", run(ROOT, [".ci/debian-source", "git", "2.47.3"], process.env).stdout.trim(), repo]);
  const own = new Set(chosen.flatMap(({ patches }) => patches.flat().map(({ path }) => basename(path))));
  for (const name of scriptsIn(repo)) {
    if (!own.has(name) && !new RegExp(flags.scripts ?? "").test(name)) rmSync(join(repo, "t", name));
  }
  run(repo, ["sh", "-c", "git init -q -b master && git add --all --force && git commit -q -m base"]);
  run(dir, ["git", "clone", "-q", repo, byHand]);
}

function writeSeries({ name, patches }: BenchSeries, number: number) {
  run(repo, ["git", "checkout", "-q", "--detach", "master"]);
  for (const [at, edits] of patches.entries()) {
    for (const edit of edits) {
      const file = join(repo, edit.path);
      writeFileSync(file, applyEdit(readFileSync(file, "utf8"), edit));
    }
    run(repo, ["git", "commit", "-q", "-a", "-s", "-m", `${name}, step ${at + 1}`]);
  }
  const mbox = join(dir, `${number}.mbox`);
  run(repo, ["git", "format-patch", "--thread", "--base=master", `--output=${mbox}`, "master"]);
  return { name, mbox, paths: patches.flat().map(({ path }) => path) };
}

/** From an applied series to the list of runs, with nothing read before. */
async function timeSelection(mbox: string) {
  const settings = { ...loadSettings({ repo, state, profile: "git" }), archive: null };
  const { submission } = await loadTargets([mbox], { settings });
  const applied = await (await openMirror(settings)).apply(submission, {});
  if (applied.kind !== "applied") throw new Error(`${mbox} does not apply`);
  const mirror = await openMirror(settings);
  const began = performance.now();
  await planTests(new Timeline(applied, mirror, settings.profile.suite), { settings, mirror }, {});
  return (performance.now() - began) / 1000;
}

const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);

function median(numbers: number[]) {
  const sorted = [...numbers].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function judge(what: string, value: number, side: "at least" | "at most", limit: number, unit: string) {
  const isMet = side === "at least" ? value >= limit : value <= limit;
  console.log(
    `${isMet ? "met   " : "MISSED"}  ${what}: ${value.toFixed(2)} ${unit} (${side} ${+limit.toFixed(2)})`,
  );
  if (!isMet && flags.scripts === undefined) process.exitCode = 1;
}

async function main() {
  if (chosen.length === 0) throw new Error(`no series matches ${flags.series}`);
  makeRepository();
  const series = chosen.map(writeSeries);
  const settings = loadSettings({ repo, state, profile: "git" });
  const mirror = await openMirror(settings);
  const { variants } = await resolveVariants(
    chooseVariants(settings),
    settings,
    mirror,
    await mirror.mainTip(),
  );
  // A script that fails on this machine has still taken its time. As under `make test`, none lints itself again.
  const prove = (scripts: string[], among = variants) =>
    among.map(({ env }) => {
      const command = ["prove", `-j${jobs}`, "--exec", "sh", ...scripts];
      return run(join(byHand, "t"), command, { ...env, GIT_TEST_EXT_CHAIN_LINT: "0" }, true).seconds;
    });
  const make = (...args: string[]) => run(byHand, ["make", "-s", `-j${jobs}`, "NO_TCLTK=1", ...args]).seconds;
  const apply = (mbox: string) => run(byHand, ["git", "am", "-q", mbox]).seconds;
  console.log(
    `${cpus()[0]?.model}, ${jobs} jobs, ${scriptsIn(repo).length} scripts, ${variants.length} variants`,
  );

  // The way by hand does the same work for every series, so it is timed once: a part before the bot's
  // turn and a part after it, in case the machine's speed drifts.
  const [am, build, lint] = [apply(series[0].mbox), make(), make("-C", "t", "test-lint")];
  const [firstSuite] = prove(scriptsIn(byHand), variants.slice(0, 1));
  console.log(
    `By hand: make ${build.toFixed(0)} s, lint ${lint.toFixed(0)} s, suite ${firstSuite.toFixed(0)} s`,
  );

  const indexing = bot("index", "--export", join(dir, "index"));
  console.log(
    `bot index: ${indexing.seconds.toFixed(0)} s, ${peaks[0].toFixed(0)} MB. ${indexing.stdout.trim()}`,
  );
  bot("check", (series.at(-1) ?? series[0]).mbox, "--matrix", "default");

  const rows = [];
  for (const { name, mbox, paths } of series) {
    const { stdout, seconds } = bot("check", mbox, "--format", "json");
    const { verdict, selection, runs, unrun }: Report = JSON.parse(stdout);
    if (verdict !== "pass" || unrun.length > 0) {
      console.log(`MISSED  ${name} was not tested in full: ${verdict}, ${unrun.length} scripts not run`);
      process.exitCode = 1;
    }
    const selecting = await timeSelection(mbox);
    let proving = null;
    if (paths.every((path) => path.startsWith("t/"))) {
      run(byHand, ["git", "reset", "-q", "--hard", "origin/master"]);
      apply(mbox);
      make();
      proving = sum(prove(selection.map(({ script }) => basename(script))));
    }
    rows.push({ name, seconds, selecting, proving });
    const times = `${seconds.toFixed(1)} s (selecting ${selecting.toFixed(2)} s), ${peaks.at(-1)?.toFixed(0)} MB`;
    console.log(`${name.padEnd(34)} ${selection.length} scripts, ${runs.length} runs, ${times}`);
  }

  const otherSuites = prove(scriptsIn(byHand), variants.slice(1));
  const whole = am + build + lint + firstSuite + sum(otherSuites);
  console.log(
    `By hand: ${whole.toFixed(0)} s in all; the other suites ${otherSuites.map(Math.round).join(", ")} s`,
  );
  const ofC = rows.filter(({ proving }) => proving === null).map(({ seconds }) => seconds);
  console.log(`The median series that changes C: ${(whole / median(ofC)).toFixed(1)} times sooner`);
  judge(
    "the median verdict",
    whole / median(rows.map(({ seconds }) => seconds)),
    "at least",
    20,
    "times sooner",
  );
  for (const { name, seconds, proving } of rows) {
    if (proving !== null)
      judge(`${name}, prove ${proving.toFixed(1)} s`, seconds, "at most", 1.15 * proving + 2, "s");
  }
  judge("indexing", indexing.seconds / (build + firstSuite), "at most", 1.5, "times a build and suite run");
  judge("the index", statSync(join(dir, "index")).size / 2 ** 20, "at most", 50, "MB");
  judge("the slowest selection", Math.max(...rows.map(({ selecting }) => selecting)), "at most", 1, "s");
  judge("the bot's largest process", Math.max(...peaks), "at most", 250, "MB");
}

await main().finally(() => rmSync(dir, { recursive: true, force: true }));
