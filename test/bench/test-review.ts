// Lists what the checks that run new tests say of real series, to be labelled, and how much time they add.
// Usage: npm run build && npx tsx test/bench/test-review.ts CLONE ROWS.tsv DIR [--rows N] [--quick] [--remarks-only]
// A row has a `base` and a `head`. DIR keeps the results so far. Exits 1 if the median check grows too much.
import { parseArgs } from "node:util";
import { UNTESTED_LINES } from "../../src/config/review-schema.js";
import { TEST_CHECKS } from "../../src/config/test-review-schema.js";
import { openBench, readRows, remarkOf } from "./test-review-case.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rows: { type: "string" }, quick: { type: "boolean" }, "remarks-only": { type: "boolean" } },
});
if (positionals.length !== 3)
  throw new Error("usage: test-review.ts CLONE ROWS.tsv DIR [--rows N] [--quick]");
const [clone, table, dir] = positionals;
const bench = openBench<{ id: string; verdict: string; remarks: string[]; on?: number; off?: number }>(
  clone,
  dir,
);
const rules: string[] = [...TEST_CHECKS, UNTESTED_LINES];
const OFF = { review: { rules: Object.fromEntries(rules.map((name) => [name, false])) } };
const effort = flags.quick ? "--quick" : "--no-quick";

for (const row of readRows(table).slice(0, Number(flags.rows ?? 40))) {
  const id = `${row.head} ${effort}`;
  if (bench.isDone(id)) continue;
  const [base, head] = [row.base, row.head].map((name) => bench.git(["rev-parse", name]).trim());
  const check = (config: object) => bench.check(base, head, config, [effort, "--fresh"]);
  // This one also builds the base, so it is not timed.
  const { verdict, findings } = check({});
  const remarks = findings.filter(({ rule }) => rules.includes(rule)).map(remarkOf);
  const times = flags["remarks-only"] ? {} : { off: check(OFF).seconds, on: check({}).seconds };
  bench.record({ id, verdict, remarks, ...times });
}

const results = bench.results.filter(({ id }) => id.endsWith(` ${effort}`));
for (const { id, verdict, remarks, on, off } of results)
  console.log(
    [`${id}: ${verdict}${on ? `, ${off} s without and ${on} s with` : ""}`, ...remarks].join("\n    "),
  );
console.log(`${results.flatMap(({ remarks }) => remarks).length} remarks on ${results.length} series.`);
const timed = results.filter(({ on }) => on);
const median = (side: "on" | "off") => timed.map((one) => one[side]).sort((a, b) => a - b)[timed.length >> 1];
if (timed.length > 0) {
  console.log(`The median check takes ${median("off")} s without them, and ${median("on")} s with them.`);
  process.exitCode = median("on") <= median("off") * (flags.quick ? 1.1 : 1.25) ? 0 : 1;
}
