// Checks seeded series with the bot and with a plain reference, and compares the verdict and the blame.
// Exits 1 if any disagree. With --verbose, it prints every series and its report.
// Usage: npx tsx test/bench/differential.ts [--from 1] [--count 1000] [--verbose]
import { parseArgs } from "node:util";
import { render } from "../../src/report/render.js";
import { openDifferential } from "../support/differential/run-case.js";
import { removeScratch } from "../support/scratch.js";

/** A new state now and then, so that the mirror does not fill with old series. */
const CASES_PER_STATE = 100;

const { values } = parseArgs({
  options: {
    from: { type: "string", default: "1" },
    count: { type: "string", default: "1000" },
    verbose: { type: "boolean", default: false },
  },
});
if (![values.from, values.count].every((text) => /^[1-9]\d*$/.test(text))) {
  console.error("--from and --count take whole numbers, 1 or more");
  process.exit(2);
}
const [from, count] = [values.from, values.count].map(Number);

const seeds = { agrees: [], "declared untested": [], disagrees: [] };
let broken = 0;
let runCase: Awaited<ReturnType<typeof openDifferential>>;
try {
  for (let done = 0; done < count; done++) {
    if (done % CASES_PER_STATE === 0) {
      if (done > 0) console.error(`${done} of ${count} done`);
      removeScratch();
      runCase = await openDifferential();
    }
    const { agreement, account, report, isBroken } = await runCase(from + done);
    seeds[agreement].push(from + done);
    if (isBroken) broken++;
    if (values.verbose || agreement === "disagrees") console.log(`${agreement}: ${account}`);
    if (values.verbose) console.log(render(report, "text", { colour: false }));
  }
} finally {
  removeScratch();
}

console.log(`${count} series from seed ${from}, of which the reference fails ${broken}`);
for (const [agreement, list] of Object.entries(seeds)) {
  const which = agreement === "agrees" || list.length === 0 ? "" : ` (${list.join(" ")})`;
  console.log(`${agreement}: ${list.length}${which}`);
}
process.exitCode = seeds.disagrees.length > 0 ? 1 : 0;
