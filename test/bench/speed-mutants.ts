// Breaks lines of master that many scripts reach, and counts how many of the breaks that a complete check catches
// --quick catches too.
// Usage: npm run build && npx tsx test/bench/speed-mutants.ts CLONE [--keep DIR] [--index FILE] [--seed 1]
//          [--count 40] [--reach 100] [--jobs N] [--profile NAME|FILE] [--list]
// --list prints the first mutants and checks none. Once the selection is tuned on a seed, measure with another.
// With --keep, DIR/results.json takes each result as it comes, and a later run measures only what it lacks.
//
// Only a failing test counts as a catch, so static checks and the variants with a trigger, such as leaks, are off.
// A complete check makes every run that a quick one makes in the first variant, and so catches what that run does.
// A catch in another variant alone is not counted. For the mutants that --quick misses, see complete-catches.ts.
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { conditionalVariants } from "../../src/check/variants.js";
import { isFault } from "../../src/report/finding.js";
import type { Report } from "../../src/report/types.js";
import { findIndex } from "../../src/select/coverage/index/index-store.js";
import { completeCatches } from "./complete-catches.js";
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
  const off = [
    ...Object.keys(settings.profile.ciJobs.jobs),
    ...conditionalVariants(settings).map(([name]) => name),
  ];
  const file = bench.configFor("state", {
    ciJobs: Object.fromEntries(off.map((name) => [name, false])),
    // A trial merge never changes the verdict.
    clashes: { enabled: false },
    // Some mutants loop for ever, and a quick check chooses short scripts.
    limits: { script: "1m" },
  });
  const config = ["--config", file];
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

  const checkQuickly = (mutant: Mutant) => {
    const mbox = mailMutants(bench, [mutant]);
    const { stdout, seconds } = runBot(["check", mbox, "--quick", ...config, "--format", "json"]);
    const { verdict, reason, findings, variants }: Report = JSON.parse(stdout);
    // An interrupted check must not stand as a result.
    if (reason === "the check was cancelled") throw new Error(reason);
    const faults = findings.filter(isFault);
    const ofTests = faults.filter(({ kind }) => kind === "test");
    return {
      seconds,
      verdict,
      reason,
      builds: !faults.some(({ kind }) => kind === "build"),
      isCaught: ofTests.length > 0,
      isInFirstVariant: ofTests.some((one) => one.variants.includes(variants[0])),
    };
  };

  const tried: { mutant: Mutant; quick: ReturnType<typeof checkQuickly> }[] = [];
  const caughtByComplete = new Set<Mutant>();
  const missed: Mutant[] = [];
  for (const mutant of all) {
    const quick = await step(`quick: ${mutant.name}`, () => checkQuickly(mutant));
    tried.push({ mutant, quick });
    const outcome = quick.isCaught ? "caught" : quick.builds ? "missed" : "does not build";
    const cells = [`${quick.seconds.toFixed(0)} s`, `${mutant.reach} scripts`, mutant.name];
    console.log([`quick: ${outcome}`, ...cells, quick.reason ?? ""].join("\t"));
    if (quick.isInFirstVariant) caughtByComplete.add(mutant);
    else if (quick.builds && !quick.isCaught) missed.push(mutant);
    if (caughtByComplete.size === count) break;
  }

  const catches = await completeCatches(bench, missed);
  for (const mutant of missed.filter((one) => catches.has(one))) {
    caughtByComplete.add(mutant);
    console.log(`complete: caught\t${catches.get(mutant)}\t${mutant.name}`);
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
