// Times the rounds that follow a first --quick on one's own commits, beside doing the same by hand on a built tree.
// Usage: npm run build && npx tsx test/bench/second-round.ts CLONE TOPICS.tsv [--keep DIR] [--index FILE] [--count 8]
//          [--rounds message,test,pass,break,complete] [--only REGEXP] [--again REGEXP] [--warm-only]
//          [--jobs N] [--profile NAME|FILE] [--build COMMAND]
// A row of TOPICS.tsv has a topic's name and its head. The first --count that change C and a script, and apply to
// master, each get a fresh copy of a state with master's index and builds. Every round amends the last commit:
//   message   rewords it
//   test      adds a test to the script to which the topic adds most
//   pass      changes a line of the topic's C that this script reaches
//   break     makes that line exit; the check is stopped once the failure is shown, and the change is taken back
//   complete  changes nothing, and makes a complete check. That has all the base's builds, and a second for the scripts
//             that the topic does not change. So a quick check's run that it leaves out for time counts as repeated.
// By hand, the script runs once in each variant in which the bot ran it, on a tree that is built for that variant.
// With --keep, DIR/results.json takes each result as it comes. A later run takes up the topics that lack a round, and
// those that --again matches, each from its first check. DIR/reports has the reports.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { chooseVariants, conditionalVariants, resolveVariants } from "../../src/check/variants.js";
import type { Run } from "../../src/report/types.js";
import { sum } from "../../src/util/collections.js";
import { median } from "./measure.js";
import { type Checked, Checker } from "./second-round-bot.js";
import { HandTree, type Topic, topicsOf } from "./second-round-hand.js";
import { type Bench, COMMON_FLAGS, judge, withBench } from "./speed-setup.js";
import { addBuilds, indexMaster, THIS } from "./speed-state.js";

const ROUNDS = ["message", "test", "pass", "break", "complete"];
/** The state that has the builds of a complete check too. */
const WARM_FOR_ALL = "complete";
const SHORT_COMPLETE = ["--no-quick", "--budget", "1s"];

const text = { type: "string" } as const;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...COMMON_FLAGS,
    index: text,
    again: text,
    count: { ...text, default: "8" },
    only: { ...text, default: "" },
    rounds: { ...text, default: ROUNDS.join() },
    "warm-only": { type: "boolean" },
    // Only the compiling that is timed is optimised.
    build: {
      ...text,
      default: "cargo --version || export NO_RUST=1; make NO_TCLTK=1 CFLAGS='-g -O2 $$UNTIMED'",
    },
  },
});
const [clone, table] = positionals;
const chosen = flags.rounds.split(",");
if (positionals.length !== 2) throw new Error("give the paths of a clone and of the table of topics");
if (!chosen.every((round) => ROUNDS.includes(round))) throw new Error(`--rounds takes some of ${ROUNDS}`);
if (!/^\d+$/.test(flags.count)) throw new Error("--count takes a number");

interface Result {
  /** Seconds: the bot's, those of its first check, and those by hand. */
  bot?: number;
  first?: number;
  hand?: number;
  /** Runs that were made though an earlier round had made them. */
  repeats?: string[];
  /** Why it does not count. */
  trouble?: string;
  note?: string;
}

function resultOf({ seconds, report, runs }: Checked): Result {
  const { verdict, reason, reused } = report;
  return {
    bot: seconds,
    note: `${runs.length} runs made, ${report.runs.length} reported, reused ${JSON.stringify(reused ?? {})}`,
    ...(verdict !== "pass" && { trouble: `the verdict is ${verdict} ${reason ?? ""}` }),
  };
}

function show(topic: string, round: string, { bot, hand, repeats, trouble, note }: Result) {
  const cells = [
    bot && `${bot.toFixed(1)} s`,
    hand && `by hand ${hand.toFixed(1)} s`,
    repeats && `repeats [${repeats}]`,
  ];
  console.log([topic, round, ...cells, note, trouble].filter(Boolean).join("\t"));
}

async function measureTopic(bench: Bench, tree: HandTree, topic: Topic, rounds: string[]) {
  const { settings, mirror, master } = bench;
  const specs = [...chooseVariants(settings), ...conditionalVariants(settings)];
  const { variants } = await resolveVariants(specs, settings, mirror, master);
  const checker = await Checker.inFreshState(bench, tree, topic.name);
  tree.checkOut(topic);
  const opening = await checker.check("first", ["--quick"]);
  show(topic.name, "first", resultOf(opening));
  /** The runs that have been made with the programs as they are. */
  let made = opening.runs;
  let lastQuick = opening.report;
  let line: ReturnType<HandTree["findLine"]> | undefined;
  /** Finding the line is also the timing of `break` by hand. */
  const lineToEdit = () => {
    if (line === undefined) line = tree.findLine(topic);
    return line;
  };
  const noLine = { trouble: "no line of C was found that breaks the script" };

  const measures: Record<string, () => Promise<Result>> = {
    async message() {
      tree.reword();
      return resultOf(await checker.check("message", ["--quick"]));
    },
    async test() {
      tree.addTest(topic.script);
      const checked = await checker.check("test", ["--quick"]);
      [made, lastQuick] = [[...made, ...checked.runs], checked.report];
      const names = checked.report.runs.flatMap(({ script, variant }) =>
        script === topic.script ? variant : [],
      );
      const byHand = variants
        .filter(({ name }) => names.includes(name))
        .map((variant) => tree.builtFor(variant).run(topic.script, variant.env));
      const isSound =
        byHand.length > 0 && byHand.length === names.length && byHand.every(({ status }) => status === 0);
      const hand = sum(byHand, ({ seconds }) => seconds);
      return {
        ...resultOf(checked),
        hand,
        ...(!isSound && { trouble: `the script did not pass by hand in [${names}]` }),
      };
    },
    async pass() {
      if (!lineToEdit()) return noLine;
      tree.editLine(line, { exits: false });
      const hand = tree.make().seconds + tree.run(topic.script).seconds;
      tree.amend();
      const checked = await checker.check("pass", ["--quick"]);
      [made, lastQuick] = [checked.runs, checked.report];
      return { ...resultOf(checked), hand };
    },
    async complete() {
      addBuilds(bench, WARM_FOR_ALL, "copy");
      const checked = await checker.check("complete", SHORT_COMPLETE);
      const isLeftOut = ({ script, variant }: Run) =>
        checked.report.unrun.some((one) => one.script === script && one.variants.includes(variant));
      const repeats = [
        ...checked.runs.filter(({ key }) => made.some((run) => run.key === key)),
        ...lastQuick.runs.filter(isLeftOut),
      ];
      const unobserved = made.length === 0 && { trouble: "no run of the quick checks was observed" };
      return { ...resultOf(checked), repeats: repeats.map(({ script }) => script), ...unobserved };
    },
    async break() {
      if (!lineToEdit()) return noLine;
      const before = tree.git("rev-parse", "HEAD");
      tree.editLine(line, { exits: true });
      tree.amend();
      const { seconds, shown } = await checker.untilFailure();
      tree.git("reset", "-q", "--hard", before);
      return {
        bot: seconds,
        hand: line.seconds,
        ...(shown ? { note: shown } : { trouble: "no test was shown to fail" }),
      };
    },
  };
  for (const round of rounds) {
    const result: Result = { ...(await measures[round]()), first: opening.seconds };
    if (opening.wasCold) result.trouble ??= "the first check had to build the base";
    await bench.forget(`${topic.name}: ${round}`);
    show(topic.name, round, await bench.step(`${topic.name}: ${round}`, () => result));
  }
}

function judgeAll(all: (Result & { round: string })[]) {
  const targets: Record<string, [what: string, ratio: (result: Result) => number, limit: number]> = {
    message: ["as a share of the first check", ({ bot, first }) => bot / first, 1 / 20],
    test: ["less 2 s, in times the script's runs by hand", ({ bot, hand }) => (bot - 2) / hand, 1.3],
    pass: ["as a share of the first check", ({ bot, first }) => bot / first, 2 / 3],
    break: ["in times make and the script", ({ bot, hand }) => bot / hand, 1.5],
  };
  for (const round of ROUNDS) {
    const results = all.filter((one) => one.round === round && !one.trouble);
    if (results.length === 0) continue;
    const medians = ["bot", "first", "hand"]
      .filter((side) => results[0][side])
      .map((side) => `${side} ${median(results.map((one) => one[side])).toFixed(1)} s`);
    console.log(`${round}, medians of ${results.length} topics: ${medians.join(", ")}`);
    if (round === "complete") {
      judge(
        "complete, runs repeated",
        sum(results, ({ repeats }) => repeats.length),
        "at most",
        0,
      );
    } else {
      const [what, ratio, limit] = targets[round];
      judge(`${round}, ${what}`, median(results.map(ratio)), "at most", limit);
    }
  }
  judge("rounds that could not be measured", all.filter(({ trouble }) => trouble).length, "at most", 0);
}

await withBench(clone, flags, async (bench) => {
  console.log(`${cpus()[0]?.model}, ${flags.jobs} jobs, master at ${bench.master.slice(0, 10)}`);
  const tree = new HandTree(bench, clone, flags);
  const topics = topicsOf(bench, tree, table, new RegExp(flags.only), Number(flags.count));
  if (topics.length === 0) throw new Error("no topic changes C and a script, and applies to master");
  await bench.step("index", () => indexMaster(bench, THIS, flags.index));
  const byMail = (command: string, { head }: Topic, ...more: string[]) => {
    const where = ["--base", bench.master, "--config", bench.configFor(THIS.state)];
    return JSON.parse(
      THIS.run([command, bench.mail(head), "--quick", "--format", "json", ...where, ...more]).stdout,
    );
  };
  // Mail has no owner, so this leaves the base's builds that the quick checks use, and nothing else.
  await bench.step(`warm up for ${topics.map(({ name }) => name)}`, () => {
    const variants = new Set(topics.flatMap((topic) => byMail("plan", topic).variants));
    const { verdict, reason } = byMail(
      "check",
      topics[0],
      "--only",
      topics[0].script,
      "--matrix",
      [...variants].join(),
    );
    if (verdict === "error") throw new Error(`the warm-up failed: ${reason}`);
  });
  if (chosen.includes("complete")) {
    await bench.step("warm up for complete checks", () => {
      addBuilds(bench, THIS.state, WARM_FOR_ALL);
      const where = ["--base", bench.master, "--config", bench.configFor(WARM_FOR_ALL)];
      THIS.run(["check", bench.mail(topics[0].head), ...SHORT_COMPLETE, ...where]);
    });
  }
  if (flags["warm-only"]) return void tree.make({ isTimed: false });

  const all: (Result & { round: string })[] = [];
  const rounds = ROUNDS.filter((one) => chosen.includes(one));
  for (const topic of topics) {
    if (flags.again !== undefined && new RegExp(flags.again).test(topic.name)) {
      for (const round of rounds) await bench.forget(`${topic.name}: ${round}`);
    }
    const missing = rounds.filter((round) => !bench.has(`${topic.name}: ${round}`));
    if (missing.length > 0) await measureTopic(bench, tree, topic, missing);
    for (const round of rounds) {
      const result = await bench.step<Result>(`${topic.name}: ${round}`, () => ({}));
      if (!missing.includes(round)) show(topic.name, round, result);
      all.push({ ...result, round });
    }
  }
  judgeAll(all);
  judge("topics", topics.length, "at least", Number(flags.count));
});
