// Puts back faults that Git once had in its tests, by reverting their fixes, and lists what the review says of each.
// Usage: npm run build && npx tsx test/bench/test-faults.ts CLONE TEST-FAULTS.tsv DIR [--onto REV] [--kinds A,B]
// A row has a `kind`, a `fix` and a `script`. With --onto, which needs one build for all, a fix that cannot be
// reverted there is left for a later run; without it each is reverted on itself. DIR keeps the results so far.
import { parseArgs } from "node:util";
import { loadProfile } from "../../src/config/profiles.js";
import { openBench, readRows, remarkOf } from "./test-review-case.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { onto: { type: "string" }, kinds: { type: "string" } },
});
if (positionals.length !== 3) throw new Error("usage: test-faults.ts CLONE TEST-FAULTS.tsv DIR [--onto REV]");
const [clone, table, dir] = positionals;
const bench = openBench<{ id: string; kind: string; script: string; remarks: string[] }>(clone, dir);
const ask = (...args: string[]) => bench.git(args).trim();
const ciJobs = Object.fromEntries(Object.keys(loadProfile("git").ciJobs.jobs).map((name) => [name, false]));

/** Null when it conflicts. */
function revert(base: string, fix: string, script: string) {
  ask("read-tree", base);
  try {
    const diff = bench.git(["diff", "--full-index", fix, `${fix}^`, "--", script]);
    bench.git(["apply", "--cached", "--3way"], diff);
    return ask(
      "commit-tree",
      "-p",
      base,
      "-m",
      "Revert\n\nSigned-off-by: Replay <replay@example.org>",
      ask("write-tree"),
    );
  } catch {
    return null;
  }
}

for (const { kind, fix, script } of readRows(table)) {
  if (bench.isDone(fix) || !(flags.kinds?.split(",").includes(kind) ?? true)) continue;
  const base = ask("rev-parse", `${flags.onto ?? fix}^{commit}`);
  const head = revert(base, fix, script);
  if (!head) {
    console.log(`${fix} ${script}: cannot be reverted there`);
    continue;
  }
  const report = bench.check(base, head, { ciJobs }, ["--matrix", "default"]);
  if (report.verdict === "error") {
    console.log(`${fix} ${script}: ${report.reason}`);
    continue;
  }
  const found = report.findings.filter(({ file, status }) => file === script && status !== "preexisting");
  bench.record({ id: fix, kind, script, remarks: found.map(remarkOf) });
}

for (const { id, kind, script, remarks } of bench.results)
  console.log(
    [`${id} ${script} (${kind})${remarks.length > 0 ? "" : ": MISSED"}`, ...remarks].join("\n    "),
  );
const spoken = bench.results.filter(({ remarks }) => remarks.length > 0).length;
console.log(
  `${spoken} of ${bench.results.length} get a remark. Read each, to see that it is about the fault.`,
);
