// Breaks lines of master that many scripts reach, and counts how many of the breaks that a complete check catches
// --quick catches too.
// Usage: npm run build && npx tsx test/bench/speed-mutants.ts CLONE [--keep DIR] [--index FILE] [--seed 1]
//          [--count 40] [--reach 100] [--jobs N] [--profile NAME|FILE] [--list]
// --list prints the first mutants and checks none. Once the selection is tuned on a seed, measure with another.
// With --keep, DIR/results.json takes each result as it comes, and a later run measures only what it lacks.
//
// A complete check of a harmless mutant runs much of the suite. So those that --quick misses get one together, as a
// series, which is repeated without the blamed patches until no test fails. Two that hide each other go uncounted.
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { isFault } from "../../src/report/finding.js";
import type { Report } from "../../src/report/types.js";
import { findIndex } from "../../src/select/coverage/index/index-store.js";
import { digest } from "../../src/util/digest.js";
import { median, runBot } from "./measure.js";
import { type Mutant, mailMutants, mutants } from "./mutants.js";
import { COMMON_FLAGS, judge, withBench } from "./speed-setup.js";

const WANTED_SHARE = 36 / 40;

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

await withBench(positionals[0], flags, async (bench) => {
  const { settings, mirror, master, step } = bench;
  // A trial merge never changes the verdict.
  const config = ["--config", bench.configFor("state", { clashes: { enabled: false } })];
  runBot(["index", ...(flags.index ? ["--import", resolve(flags.index)] : []), ...config]);
  const index = await findIndex(settings, mirror, master);
  if (index?.header.commit !== master) throw new Error("the index is not of master");
  const all = mutants(bench, index, flags.seed, Number(flags.reach));
  if (flags.list) {
    let listed = 0;
    for (const { reach, name } of all) {
      console.log(`${reach} scripts\t${name}`);
      if (++listed === count) break;
    }
    return;
  }

  const check = (way: "quick" | "no-quick", series: Mutant[]) => {
    const names = series.map(({ name }) => name);
    return step(`${way}: ${names.length === 1 ? names[0] : digest(names)}`, () => {
      const mbox = mailMutants(bench, series);
      const { stdout, seconds } = runBot(["check", mbox, `--${way}`, ...config, "--format", "json"]);
      const { verdict, reason, findings, variants }: Report = JSON.parse(stdout);
      if (verdict !== "pass" && verdict !== "fail") throw new Error(`${names.join(", ")}: ${reason}`);
      const faults = findings.filter(isFault);
      // What a compiler or a linter objects to says nothing of the choice of scripts.
      const ofTests = faults.filter(({ kind }) => kind === "test");
      return {
        seconds,
        builds: !faults.some(({ kind }) => kind === "build"),
        isCaught: ofTests.length > 0,
        // A complete check makes every run that a quick one makes in the first variant.
        isInFirstVariant: ofTests.some((one) => one.variants.includes(variants[0])),
        blamed: ofTests.flatMap(({ patch, suspects }) => patch ?? suspects ?? []),
      };
    });
  };

  const tried: { mutant: Mutant; quick: Awaited<ReturnType<typeof check>> }[] = [];
  const caughtByComplete = new Set<Mutant>();
  let open: Mutant[] = [];
  for (const mutant of all) {
    const quick = await check("quick", [mutant]);
    tried.push({ mutant, quick });
    const outcome = quick.isCaught ? "caught" : quick.builds ? "missed" : "does not build";
    console.log(
      [`quick: ${outcome}`, `${quick.seconds.toFixed(0)} s`, `${mutant.reach} scripts`, mutant.name].join(
        "\t",
      ),
    );
    if (quick.isInFirstVariant) caughtByComplete.add(mutant);
    else if (quick.isCaught || quick.builds) open.push(mutant);
    if (caughtByComplete.size === count) break;
  }

  while (open.length > 0) {
    const { isCaught, blamed } = await check("no-quick", open);
    if (!isCaught) break;
    const suspects = open.filter((_, at) => open.length === 1 || blamed.includes(at + 1));
    if (suspects.length === 0) throw new Error("a test fails, and no patch is blamed");
    for (const mutant of suspects) {
      if (!(await check("no-quick", [mutant])).isCaught) continue;
      caughtByComplete.add(mutant);
      console.log(`complete: caught\t${mutant.name}`);
    }
    open = open.filter((mutant) => !suspects.includes(mutant));
  }

  const counted = tried.filter(({ mutant }) => caughtByComplete.has(mutant)).slice(0, count);
  const seconds = median(counted.map(({ quick }) => quick.seconds));
  console.log(
    `Seed ${flags.seed}: ${tried.length} mutants tried. On those that count, --quick takes a median of ${seconds.toFixed(0)} s.`,
  );
  judge("mutants that the complete check catches", counted.length, "at least", count);
  const caught = counted.filter(({ quick }) => quick.isCaught).length;
  judge("of those, --quick catches", caught, "at least", WANTED_SHARE * counted.length);
});
