// Breaks lines of master that many scripts reach, and counts how many of the breaks that a complete check catches
// --quick catches too. A mutant that no script notices costs a complete check of much of the suite.
// Usage: npm run build && npx tsx test/bench/speed-mutants.ts CLONE [--keep DIR] [--index FILE] [--seed 1]
//          [--count 40] [--reach 100] [--jobs N] [--profile NAME|FILE] [--list]
// --list prints the first mutants and checks none. Once the selection is tuned on a seed, measure with another.
// With --keep, DIR/results.json takes each result as it comes, and a later run measures only what it lacks.
import { createHash } from "node:crypto";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { isFault } from "../../src/report/finding.js";
import type { Report } from "../../src/report/types.js";
import { codeLines } from "../../src/select/c/outline.js";
import type { CoverageIndex } from "../../src/select/coverage/index/coverage-index.js";
import { findIndex } from "../../src/select/coverage/index/index-store.js";
import { remember } from "../../src/util/promises.js";
import { median, runBot } from "./measure.js";
import { type Bench, COMMON_FLAGS, judge, withBench } from "./speed-setup.js";

const WANTED_SHARE = 36 / 40;

/** Slips that mostly compile with no warning: a wrong condition, bound or value, and a forgotten statement. */
const MUTATIONS: [RegExp, string][] = [
  [/(?<=\bif \()!(?=\w)/, ""],
  [/(?<=\bif \()([\w.>-]+)(?=\)| && | \|\| )/, "!$1"],
  [/ == /, " != "],
  [/ != /, " == "],
  [/ < /, " <= "],
  [/ <= /, " < "],
  [/ > /, " >= "],
  [/ >= /, " > "],
  [/ && /, " || "],
  [/ \|\| /, " && "],
  [/ [-+] 1\b/, ""],
  [/(?<=(?: =|\breturn) )0;/, "1;"],
  [/(?<=(?: =|\breturn) )-?1;/, "0;"],
  [/(?<=^\t+)(\w+\(.*\);)$/, "if (0) { $1 }"],
];

const text = { type: "string" } as const;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...COMMON_FLAGS,
    index: text,
    list: { type: "boolean" },
    seed: { ...text, default: "1" },
    count: { ...text, default: "40" },
    reach: { ...text, default: "100" },
  },
});
if (positionals.length !== 1) throw new Error("give the path of a clone");
const count = Number(flags.count);

const draw = (key: string) => createHash("sha256").update(`${flags.seed} ${key}`).digest().readUInt32BE();

/** One for each line that can be mutated, in an order that the seed decides. */
function* mutants(bench: Bench, index: CoverageIndex) {
  const counts = new Map<Uint8Array, number>();
  const scriptsIn = (set: Uint8Array) =>
    remember(
      counts,
      set,
      () => index.runsIn(set).filter(({ variant }) => variant === index.mainVariant).length,
    );
  const busyLines = index.header.files
    .filter(([path]) => path.endsWith(".c"))
    .flatMap(([path]) =>
      [...index.linesOf(path)].map(([line, set]) => ({ path, line, reach: scriptsIn(set) })),
    )
    .filter(({ reach }) => reach > Number(flags.reach))
    .map((one) => ({ ...one, rank: draw(`${one.path}:${one.line}`) }))
    .sort((a, b) => a.rank - b.rank);
  for (const { path, line, reach, rank } of busyLines) {
    const source = bench.read(path);
    const lines = source.split("\n");
    const [old, code] = [lines[line - 1], codeLines(source)[line]];
    const possible = MUTATIONS.filter(([from]) => {
      const at = old.search(from);
      // Not in a comment or a string.
      return at >= 0 && code.search(from) === at && code.slice(0, at).split('"').length % 2 === 1;
    });
    if (possible.length === 0) continue;
    const mutated = old.replace(...possible[rank % possible.length]);
    const name = `${path}:${line}: ${mutated.trim()}`;
    yield { name, path, reach, source: lines.with(line - 1, mutated).join("\n") };
  }
}

await withBench(positionals[0], flags, async (bench) => {
  const { settings, mirror, master, step } = bench;
  // A trial merge never changes the verdict.
  const config = ["--config", bench.configFor("state", { clashes: { enabled: false } })];
  runBot(["index", ...(flags.index ? ["--import", resolve(flags.index)] : []), ...config]);
  const index = await findIndex(settings, mirror, master);
  if (index?.header.commit !== master) throw new Error("the index is not of master");

  const check = (mbox: string, way: string) => {
    const { stdout, seconds } = runBot(["check", mbox, way, ...config, "--format", "json"]);
    const { verdict, reason, findings }: Report = JSON.parse(stdout);
    if (reason === "the check was cancelled") throw new Error(reason);
    const faults = findings.filter(isFault).map(({ kind }) => kind);
    // What a compiler or a linter objects to says nothing of the choice of scripts.
    const outcome = faults.includes("test")
      ? "caught"
      : faults.includes("build")
        ? "does not build"
        : "missed";
    return { seconds, outcome: verdict === "error" ? `error: ${reason}` : outcome };
  };

  const counted: { seconds: number; outcome: string }[] = [];
  let tried = 0;
  for (const { name, path, reach, source } of mutants(bench, index)) {
    if ((flags.list ? tried : counted.length) === count) break;
    tried++;
    if (flags.list) {
      console.log(`${reach} scripts\t${name}`);
      continue;
    }
    const mbox = () => bench.mail(bench.commitFile(path, source));
    const quick = await step(`quick: ${name}`, () => check(mbox(), "--quick"));
    const complete =
      quick.outcome === "does not build"
        ? quick
        : await step(`complete: ${name}`, () => check(mbox(), "--no-quick"));
    if (complete.outcome === "caught") counted.push(quick);
    console.log(
      [`complete: ${complete.outcome}`, `quick: ${quick.outcome}`, `${reach} scripts`, name].join("\t"),
    );
  }
  if (flags.list) return;
  const seconds = median(counted.map((one) => one.seconds));
  console.log(
    `Seed ${flags.seed}: ${tried} mutants tried. On those that count, --quick takes a median of ${seconds.toFixed(0)} s.`,
  );
  judge("mutants that the complete check catches", counted.length, "at least", count);
  const caught = counted.filter(({ outcome }) => outcome === "caught").length;
  judge("of those, --quick catches", caught, "at least", WANTED_SHARE * counted.length);
});
