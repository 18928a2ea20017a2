// Checks seeded series with the bot and with a plain reference, and compares the verdict, the blame and the clashes.
// Exits 1 if any disagree. With --verbose, it prints every series and its report.
// Usage: npx tsx test/bench/differential.ts [SEED... | --from 1 --count 1000] [--rounds N] [--processes N] [--workers] [--verbose]
// --rounds edits each series that many times, and compares a check that remembers with one that does not.
// --workers gives each process a Redis and two workers, which run what `npm run build` made.
// It is quicker with TMPDIR=/dev/shm.
import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { render } from "../../src/report/render.js";
import type { Agreement } from "../support/differential/compare.js";
import type { Round } from "../support/differential/rounds.js";
import { openDifferential } from "../support/differential/run-case.js";
import { removeScratch } from "../support/scratch.js";
import { MAIN } from "./measure.js";

/** A new state now and then, so that the mirror does not fill with old series. */
const CASES_PER_STATE = 50;

interface Result {
  seed: number;
  agreement: Agreement;
  /** What the reference finds. */
  kinds: string[];
  rounds: Round[];
}

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    from: { type: "string", default: "1" },
    count: { type: "string", default: "1000" },
    rounds: { type: "string", default: "0" },
    // One more than the cores, since a check often waits.
    processes: { type: "string", default: String(availableParallelism() + 1) },
    workers: { type: "boolean", default: false },
    verbose: { type: "boolean", default: false },
  },
});
if (![flags.from, flags.count, flags.processes, ...positionals].every((text) => /^[1-9]\d*$/.test(text))) {
  console.error("seeds, --from, --count and --processes are whole numbers, 1 or more");
  process.exit(2);
}
const [from, count, processes] = [flags.from, flags.count, flags.processes].map(Number);
const seeds =
  positionals.length > 0 ? positionals.map(Number) : Array.from({ length: count }, (_, at) => from + at);

async function checkSeeds(mine: number[]) {
  process.env.PATCHTAP_TEST_MAIN = MAIN;
  while (mine.length > 0) {
    const { runCase, close } = await openDifferential({ onWorkers: flags.workers });
    try {
      for (const seed of mine.splice(0, CASES_PER_STATE)) {
        const { agreement, account, report, kinds, rounds } = await runCase(seed, Number(flags.rounds));
        for (const { name, differences } of rounds)
          if (differences.length > 0)
            console.log(`seed ${seed}, after "${name}":\n  ${differences.join("\n  ")}`);
        if (flags.verbose || agreement !== "agrees") console.log(`${agreement}: ${account}`);
        if (flags.verbose) console.log(render(report, "text", { colour: false }));
        process.send({ seed, agreement, kinds, rounds } satisfies Result);
      }
    } finally {
      await close();
      removeScratch();
    }
  }
}

async function shareOut() {
  const results: Result[] = [];
  const shares = Array.from({ length: Math.min(processes, seeds.length) }, (_, share) => {
    const env = { ...process.env, PATCHTAP_SHARE: String(share) };
    const child = fork(process.argv[1], process.argv.slice(2), { env });
    child.on("message", (result: Result) => {
      if (results.push(result) % 100 === 0) console.error(`${results.length} of ${seeds.length} done`);
    });
    return once(child, "close");
  });
  await Promise.all(shares);

  const kinds = [...new Set(results.flatMap((result) => result.kinds))].sort();
  const counts = kinds.map((kind) => `${kind} ${results.filter((one) => one.kinds.includes(kind)).length}`);
  const clean = results.filter((result) => result.kinds.length === 0).length;
  console.log(`${results.length} of ${seeds.length} series from seed ${seeds[0]} were checked.`);
  console.log(`The reference finds: ${[`nothing ${clean}`, ...counts].join(", ")}`);
  for (const agreement of ["agrees", "declared untested", "disagrees"]) {
    const list = results.filter((one) => one.agreement === agreement).map(({ seed }) => seed);
    const which =
      agreement === "agrees" || list.length === 0 ? "" : ` (${list.sort((a, b) => a - b).join(" ")})`;
    console.log(`${agreement}: ${list.length}${which}`);
  }
  const rounds = results.flatMap((one) => one.rounds);
  const differing = results.filter((one) => one.rounds.some(({ differences }) => differences.length > 0));
  if (rounds.length > 0) {
    console.log(
      `${rounds.length} later rounds, of which ${rounds.filter(({ reused }) => reused > 0).length} reused runs.`,
    );
    console.log(
      `Series in which the memory changed a report: ${differing.length} ${differing.map(({ seed }) => seed).join(" ")}`,
    );
  }
  const isGood =
    differing.length === 0 &&
    results.length === seeds.length &&
    results.every((one) => one.agreement !== "disagrees");
  process.exitCode = isGood ? 0 : 1;
}

const share = process.env.PATCHTAP_SHARE;
await (share ? checkSeeds(seeds.filter((_, at) => at % processes === Number(share))) : shareOut());
