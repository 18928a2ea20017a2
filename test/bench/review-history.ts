// Usage: npx tsx test/bench/review-history.ts CLONE [--rev master] [--commits 1000] [--skip 0] [--sample 200]
//   [--messages] [--rules PATTERN]
// Reviews each commit that touches t/, or with --messages its wording. Prints a random sample of the advice in
// its context, and counts.
import { createHash } from "node:crypto";
import { parseArgs } from "node:util";
import { openReplay } from "./review-replay.js";

const option = (value: string) => ({ type: "string", default: value }) as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rev: option("master"),
    commits: option("1000"),
    skip: option("0"),
    sample: option("200"),
    seed: option("1"),
    context: option("5"),
    rules: option(""),
    messages: { type: "boolean" },
  },
});
if (!positionals[0]) throw new Error("Give the path of a clone of Git.");
const { git, trees, reviewStep, messageReviewer } = await openReplay(positionals[0]);

const range = [`--max-count=${values.commits}`, `--skip=${values.skip}`, values.rev];
const steps = git("log", "--no-merges", "--format=%H %P", ...range, "--", "t/").split("\n");
const reviewOne = values.messages ? messageReviewer("--no-merges", ...range, "--", "t/") : reviewStep;
const all = [];
for (const [commit = "", parent = ""] of steps.map((step) => step.split(" "))) {
  for (const advice of await reviewOne(parent, commit)) {
    if (!new RegExp(values.rules).test(String(advice.rule))) continue;
    const place = `${commit.slice(0, 10)} ${advice.file}:${advice.line} ${advice.rule}`;
    const lot = createHash("sha256")
      .update(`${values.seed} ${place}${advice.line ? "" : advice.excerpt}`)
      .digest("hex");
    all.push({ ...advice, commit, place, lot });
  }
}

const drawn = new Set(all.toSorted((a, b) => a.lot.localeCompare(b.lot)).slice(0, Number(values.sample)));
const sample = all.filter((advice) => drawn.has(advice));
for (const { commit, place, file, line, message, excerpt, suggestion } of sample) {
  console.log(`\n== ${place}`);
  if (!file || !line) {
    console.log(
      [message, excerpt && `> ${excerpt}`, suggestion && `+ ${suggestion}`].filter(Boolean).join("\n"),
    );
    continue;
  }
  const lines = String((await trees.readFiles(commit, [file])).get(file)).split("\n");
  const from = Math.max(0, line - 1 - Number(values.context));
  const heading = lines.slice(0, from + 1).findLastIndex((text) => /^\s*test_expect_|^\w+ ?\(\)/.test(text));
  if (heading >= 0 && heading < from) console.log(`@ ${lines[heading]}`);
  for (const [index, text] of lines.slice(from, line + Number(values.context)).entries()) {
    console.log(`${from + index + 1 === line ? ">" : " "} ${text}`);
  }
  if (suggestion) console.log(`+ ${suggestion}`);
}

console.log(
  `\n${all.length} findings on ${new Set(all.map(({ commit }) => commit)).size} of ${steps.length} commits`,
);
for (const rule of new Set(all.map((advice) => advice.rule).sort())) {
  const [found, sampled] = [all, sample].map((list) => list.filter((advice) => advice.rule === rule).length);
  console.log(`${rule?.padEnd(22)} ${found} found, ${sampled} sampled`);
}
