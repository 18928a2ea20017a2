// Times --quick by this build beside another one, on topics in flight and on fixes that are reverted.
// Usage: npm run build && npx tsx test/bench/side-by-side.ts CLONE TOPICS.tsv FIXES.tsv --other MAIN.js [--keep DIR]
//          [--index FILE] [--count 8] [--only REGEXP] [--again this|other] [--warm-only] [--jobs N] [--profile NAME|FILE]
// A row of TOPICS.tsv has a topic's name and its head. One of FIXES.tsv has a commit and its files, whose change is
// reverted on master, and must fail. The first --count rows of each are mailed to both builds, which take turns to go
// first. Each check gets a fresh copy of one state, with the index of master and the builds that an idle daemon makes.
// With --keep, DIR/results.json takes each result as it comes, and a later run measures only what it lacks.
// DIR/reports has the reports. --again first drops a build's results. --warm-only makes the state, and measures nothing.
import { cpSync } from "node:fs";
import { cpus } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { sum } from "../../src/util/collections.js";
import { runBot } from "./measure.js";
import { type Bench, COMMON_FLAGS, judge, readRows, withBench } from "./speed-setup.js";
import { type Bot, checkInCopy, LAST_REPORT, THIS, type Timing, warmUp } from "./speed-state.js";

const WANTED = { topics: 1.1, fixes: 1, megabytes: 250 };

const text = { type: "string" } as const;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...COMMON_FLAGS,
    index: text,
    other: text,
    count: { ...text, default: "8" },
    only: { ...text, default: "" },
    again: { ...text, multiple: true, default: [] },
    "warm-only": { type: "boolean" },
  },
});
const [clone, topicsTable, fixesTable] = positionals;
if (positionals.length !== 3)
  throw new Error("give the paths of a clone and of the tables of topics and fixes");
if (!flags.other && !flags["warm-only"]) throw new Error("give the other build's main.js with --other");
if (!/^[1-9]\d*$/.test(flags.count)) throw new Error("--count takes a whole number, 1 or more");

const BOTS = {
  this: THIS,
  other: { ...THIS, run: (args) => runBot(args, resolve(flags.other)) },
} satisfies Record<string, Bot>;
type Side = keyof typeof BOTS;
type Pair = Record<Side, Timing>;
if (!flags.again.every((side) => side in BOTS)) throw new Error('--again takes "this" or "other"');

function describe({ seconds, megabytes, runs, verdict }: Timing) {
  return `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB, ${runs} runs, ${verdict}`;
}

async function measureRows(bench: Bench, table: string, headOf: (row: string[]) => string) {
  const pairs: Pair[] = [];
  for (const [at, row] of readRows(table).slice(0, Number(flags.count)).entries()) {
    const [name] = row;
    if (!new RegExp(flags.only).test(name)) continue;
    const pair = {} as Pair;
    for (const side of at % 2 === 0 ? ["this", "other"] : ["other", "this"]) {
      pair[side] = await bench.step(`${side}: ${name}`, async () => {
        const timing = await checkInCopy(bench, BOTS[side], headOf(row), ["--quick"]);
        cpSync(join(bench.dir, LAST_REPORT), join(bench.dir, "reports", `${name}.${side}.json`));
        return timing;
      });
    }
    const ratio = (pair.this.seconds / pair.other.seconds).toFixed(2);
    const notes = [pair.this.onMaster ? "" : "other base", pair.this.reason, pair.other.reason];
    console.log(
      [name, describe(pair.this), describe(pair.other), ratio, ...notes.filter(Boolean)].join("\t"),
    );
    pairs.push(pair);
  }
  return pairs;
}

function judgeTime(what: string, pairs: Pair[], wanted: number) {
  if (pairs.length === 0) return;
  const total = (side: Side) => sum(pairs, (pair) => pair[side].seconds);
  const sooner = pairs.filter((pair) => pair.this.seconds < pair.other.seconds).length;
  const times = `${total("this").toFixed(0)} s against ${total("other").toFixed(0)} s`;
  console.log(`On ${what}: ${times}, and sooner on ${sooner} of ${pairs.length}.`);
  judge(`${what}, as a share of the other build's time`, total("this") / total("other"), "at most", wanted);
}

await withBench(clone, flags, async (bench) => {
  console.log(`${cpus()[0]?.model}, ${flags.jobs} jobs, master at ${bench.master.slice(0, 10)}`);
  for (const side of flags.again) await bench.forget(`${side}: `);
  await bench.step(`warm up ${THIS.state}`, () => warmUp(bench, flags.index));
  if (flags["warm-only"]) return;

  console.log(["series", "this build", "the other", "ratio"].join("\t"));
  const topics = await measureRows(bench, topicsTable, ([, head]) => head);
  const fixes = await measureRows(bench, fixesTable, ([fix, files]) => bench.revert(fix, files.split(" ")));
  const all = [...topics, ...fixes];
  if (all.length === 0) throw new Error(`no row matches ${flags.only}`);

  judgeTime("topics", topics, WANTED.topics);
  // A miss has no time to its red verdict.
  const missedBy = (side: Side) => fixes.filter((pair) => pair[side].verdict !== "fail");
  const caughtByBoth = fixes.filter((pair) => pair.this.verdict === "fail" && pair.other.verdict === "fail");
  judgeTime("reverted fixes that both catch", caughtByBoth, WANTED.fixes);
  console.log(`The other build misses ${missedBy("other").length} of ${fixes.length} reverted fixes.`);
  judge("reverted fixes that this build misses", missedBy("this").length, "at most", 0);
  const unjudged = topics.flatMap(Object.values).filter(({ verdict }) => !["pass", "fail"].includes(verdict));
  judge("checks of topics with no verdict", unjudged.length, "at most", 0);
  const largest = Math.max(...all.map((pair) => pair.this.megabytes));
  judge("the bot's largest process, MB", largest, "at most", WANTED.megabytes);
});
