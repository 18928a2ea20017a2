// Times the bot on real topics beside testing by hand, in one run. On Git it takes many hours; see --keep.
// Usage: npm run bench -- CLONE TOPICS.tsv [--keep DIR] [--index FILE] [--other MAIN.js] [--every 4] [--only REGEXP]
//          [--jobs N] [--profile NAME|FILE] [--build COMMAND] [--lint COMMAND] [--bot-only] [--no-quick] [--lead SECONDS]
// A row of TOPICS.tsv has a topic's name and its head. Each is mailed with no base-commit to a fresh copy of a state
// that has the index of master (--index imports it) and the builds that an idle daemon makes.
// All get --quick. Every fourth gets a complete check too (--every 0: none), also by the build that --other names.
// --bot-only leaves out the way by hand, and so gives times but no ratio to it. --no-quick leaves out the quick checks.
// --lead stops the other build once it has taken that much longer than this one, which understates its time.
// With --keep, DIR/results.json takes each result as it comes, and a later run measures only what it lacks.
import { cpus } from "node:os";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { chooseVariants, resolveVariants } from "../../src/check/variants.js";
import { sum } from "../../src/util/collections.js";
import { matcher } from "../../src/util/globs.js";
import { removeTree } from "../../src/util/remove.js";
import { median } from "./measure.js";
import { type Bench, COMMON_FLAGS, gitCommand, judge, readRows, timed, withBench } from "./speed-setup.js";
import { type Bot, checkInCopy, indexMaster, THIS, type Timing, warmUp } from "./speed-state.js";

const WANTED = { medianSooner: 35, slowestSooner: 12, megabytes: 250 };

const text = { type: "string" } as const;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...COMMON_FLAGS,
    index: text,
    other: text,
    only: text,
    "bot-only": { type: "boolean" },
    "no-quick": { type: "boolean" },
    lead: { ...text, default: "Infinity" },
    every: { ...text, default: "4" },
    build: { ...text, default: "cargo --version || export NO_RUST=1; make NO_TCLTK=1" },
    lint: { ...text, default: "make -C t test-lint" },
  },
});
const [clone, table] = positionals;
if (!table) throw new Error("give the path of a clone and of the table of topics");
const topics = readRows(table)
  .map(([name, head], at) => ({ name, head, isNth: at % Number(flags.every) === 0 }))
  .filter(({ name }) => new RegExp(flags.only ?? "").test(name));
if (topics.length === 0) throw new Error(`no topic matches ${flags.only}`);

const otherBot = (limit = Infinity): Bot => ({
  state: "other-state",
  run(args) {
    const command = [process.execPath, resolve(flags.other), ...args];
    const ran = timed(".", command, { env: process.env, mayFail: true, limit });
    if (ran.stdout === "" && !ran.isStopped)
      throw new Error(`${flags.other} failed:\n${ran.stderr.slice(-2000)}`);
    return ran;
  },
});

async function scriptsOfMaster({ mirror, master, settings }: Bench) {
  return (await mirror.listFiles(master)).filter(matcher(settings.profile.suite.scripts));
}

/** The other build may know nothing of this one's builds, so it makes its own, by a check. */
async function warmUpOther(bench: Bench, bot: Bot) {
  const indexing = indexMaster(bench, bot, flags.index);
  const [script] = await scriptsOfMaster(bench);
  const mbox = bench.mail(bench.commitFile(script, `${bench.read(script)}# more\n`));
  bot.run(["check", mbox, "--config", bench.configFor(bot.state)]);
  return indexing;
}

/** A person does the same work for every topic, so it is timed once, on the first topic that master takes. */
async function wayByHand(bench: Bench) {
  const { dir, settings, mirror, master, step } = bench;
  const tree = join(dir, "by-hand");
  const shell = (command: string, mayFail = false) =>
    timed(tree, ["sh", "-c", command], { env: { MAKEFLAGS: `-s -j${flags.jobs}`, HOME: dir }, mayFail })
      .seconds;
  const build = await step("by hand: git am and make", async () => {
    for (const { head } of topics) {
      await removeTree(tree);
      timed(dir, gitCommand("clone", "-q", "--shared", "--no-checkout", bench.scratch, tree));
      timed(tree, gitCommand("checkout", "-q", "--detach", master));
      const am = timed(tree, gitCommand("am", "-q", "-3", bench.mail(head)), { mayFail: true });
      if (am.status === 0) return am.seconds + shell(flags.build);
    }
    throw new Error("no topic applies to master");
  });
  const lint = await step("by hand: lint", () => shell(flags.lint));
  console.log(`By hand: git am and make ${build.toFixed(0)} s, lint ${lint.toFixed(0)} s`);

  const scripts = (await scriptsOfMaster(bench)).map((path) => basename(path));
  const { variants } = await resolveVariants(chooseVariants(settings), settings, mirror, master);
  const suites = variants.map(({ name, env }) => async () => {
    const { seconds, summary } = await step(`by hand: suite in ${name}`, () => {
      // A script that fails on this machine has still taken its time. As under `make test`, none lints itself again.
      const options = { env: { ...env, HOME: dir, GIT_TEST_EXT_CHAIN_LINT: "0" }, mayFail: true };
      const command = ["prove", `-j${flags.jobs}`, "--exec", "sh", ...scripts];
      const { seconds, stdout } = timed(join(tree, settings.profile.suite.directory), command, options);
      const summary = /^Files=\d+, Tests=[1-9]\d*/m.exec(stdout)?.[0];
      if (!summary) throw new Error(`prove did not finish:\n${stdout.slice(-2000)}`);
      return { seconds, summary };
    });
    console.log(`By hand: the suite in ${name} ${seconds.toFixed(0)} s (${summary})`);
    return seconds;
  });
  return { before: build + lint, suites };
}

await withBench(clone, flags, async (bench) => {
  const { step } = bench;
  console.log(`${cpus()[0]?.model}, ${flags.jobs} jobs, master at ${bench.master.slice(0, 10)}`);
  const measure = async (way: string, bot: Bot, { name, head }: (typeof topics)[0], more?: string[]) => {
    const timing = await step(`${way}: ${name}`, () => checkInCopy(bench, bot, head, more));
    const { seconds, runs, verdict, reason, onMaster } = timing;
    const cells = runs === undefined ? [] : [`${runs} runs`, onMaster ? "on master" : "other base"];
    console.log([way, name, `${seconds.toFixed(1)} s`, ...cells, verdict, reason ?? ""].join("\t"));
    return timing;
  };

  const indexing = await step(`warm up ${THIS.state}`, () => warmUp(bench, flags.index));
  if (flags.other) await step(`warm up ${otherBot().state}`, () => warmUpOther(bench, otherBot()));

  const byHand = flags["bot-only"] ? { before: 0, suites: [] } : await wayByHand(bench);
  const [quick, complete, other]: Timing[][] = [[], [], []];
  const suiteSeconds: number[] = [];
  for (const [at, topic] of topics.entries()) {
    if (!flags["no-quick"]) quick.push(await measure("quick", THIS, topic, ["--quick"]));
    if (topic.isNth) complete.push(await measure("complete", THIS, topic));
    if (topic.isNth && flags.other)
      other.push(await measure("other", otherBot(complete.at(-1).seconds + Number(flags.lead)), topic));
    // The suites are spread among the topics, in case the machine's speed drifts.
    while (suiteSeconds.length < Math.round((byHand.suites.length * (at + 1)) / topics.length))
      suiteSeconds.push(await byHand.suites[suiteSeconds.length]());
  }

  const whole = byHand.before + sum(suiteSeconds, Number);
  const secondsOf = (timings: Timing[]) => timings.map(({ seconds }) => seconds);
  const total = (timings: Timing[]) => sum(secondsOf(timings), Number);
  const [usual, slowest] = [median(secondsOf(quick)), Math.max(...secondsOf(quick))];
  if (quick.length > 0)
    console.log(`--quick: median ${usual.toFixed(0)} s, slowest ${slowest.toFixed(0)} s.`);
  if (!flags["bot-only"]) {
    console.log(`By hand: ${whole.toFixed(0)} s.`);
    if (quick.length > 0) {
      judge("--quick on the median topic, times sooner", whole / usual, "at least", WANTED.medianSooner);
      judge("--quick on the slowest topic, times sooner", whole / slowest, "at least", WANTED.slowestSooner);
    }
    const sooner = whole / median(secondsOf(complete));
    if (complete.length > 0) console.log(`The median complete check is ${sooner.toFixed(1)} times sooner.`);
  }
  if (other.length > 0) {
    const slower = complete.filter(({ seconds }, at) => seconds > other[at].seconds).length;
    console.log(`It is slower than the other build on ${slower} of ${other.length} topics.`);
    judge(
      "complete checks, as a share of the other build's time",
      total(complete) / total(other),
      "at most",
      1,
    );
  }
  const largest = Math.max(...[indexing, ...quick, ...complete].map(({ megabytes }) => megabytes));
  judge("the bot's largest process, MB", largest, "at most", WANTED.megabytes);
  const unjudged = [...quick, ...complete, ...other].filter(
    ({ verdict }) => !["pass", "fail", "stopped"].includes(verdict),
  );
  judge("checks with no verdict", unjudged.length, "at most", 0);
});
