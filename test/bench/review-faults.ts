// Usage: npx tsx test/bench/review-faults.ts CLONE TABLE
// TABLE has a heading, then a kind, a fix, a culprit and a script on each line, between tabs. Prints what the
// rules say about that script: in the culprit, and in a patch that takes the fix back.
import { readFileSync } from "node:fs";
import { openReplay } from "./review-replay.js";

const [clone, table] = process.argv.slice(2);
if (!clone || !table) throw new Error("Give the path of a clone of Git, and of a table of faults.");
const { git, reviewStep } = await openReplay(clone);

for (const row of readFileSync(table, "utf8").trim().split("\n").slice(1)) {
  const [kind, fix, culprit, script] = row.split("\t");
  console.log(`${kind} ${fix} ${script}`);
  const steps = { culprit: [`${culprit}^`, `${culprit}`], reverted: [`${fix}`, `${fix}^`] };
  for (const [name, ends] of Object.entries(steps)) {
    const [from = "", to = ""] = git("rev-parse", ...ends).split("\n");
    for (const { file, line, rule, excerpt } of await reviewStep(from, to)) {
      if (file === script) console.log(`  ${name} ${line} ${rule}: ${excerpt?.trim()}`);
    }
  }
}
