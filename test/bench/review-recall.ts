// Usage: npx tsx test/bench/review-recall.ts CLONE
// Reverses the clean-up commits of review-cleanups.tsv, and counts the lines they fixed that get advice.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openReplay } from "./review-replay.js";

if (!process.argv[2]) throw new Error("Give the path of a clone of Git.");
const { git, trees, reviewStep } = await openReplay(process.argv[2]);

/** The lines that a commit takes out and does not put back, with their places in its parent. */
async function replacedLines(parent: string, commit: string) {
  const gone = [];
  const added: string[] = [];
  const read = async (from: string, path: string) =>
    String((await trees.readFiles(from, [path])).get(path)).split("\n");
  for (const { oldPath, path, hunks } of await trees.changes(parent, commit)) {
    const [before, after] = [await read(parent, oldPath), await read(commit, path)];
    for (const { oldStart, oldCount, newStart, newCount } of hunks) {
      added.push(...after.slice(newStart - 1, newStart - 1 + newCount).map((text) => text.trim()));
      for (let line = oldStart; line < oldStart + oldCount; line++) {
        gone.push({ file: oldPath, line, text: before[line - 1]?.trim() ?? "" });
      }
    }
  }
  return gone.filter(({ text }) => {
    const index = added.indexOf(text);
    if (index >= 0) added.splice(index, 1);
    return index < 0 && !text.startsWith("#");
  });
}

const rows = readFileSync(join(import.meta.dirname, "review-cleanups.tsv"), "utf8")
  .trim()
  .split("\n");
const total = { fixed: 0, flagged: 0 };
for (const [id = "", rules = "", pattern = ""] of rows.slice(1).map((row) => row.split("\t"))) {
  const [commit = "", parent = ""] = git("log", "-1", "--format=%H %P", id).split(" ");
  const advice = (await reviewStep(commit, parent)).filter(({ rule }) =>
    rules.split(",").includes(rule ?? ""),
  );
  const fixed = (await replacedLines(parent, commit)).filter(({ text }) => new RegExp(pattern).test(text));
  const missed = fixed.filter(
    ({ file, line }) => !advice.some((one) => one.file === file && one.line === line),
  );
  console.log(`${id} ${fixed.length - missed.length}/${fixed.length} ${rules}`);
  for (const { file, line, text } of missed) console.log(`    missed ${file}:${line}: ${text}`);
  total.fixed += fixed.length;
  total.flagged += fixed.length - missed.length;
}
console.log(
  `${total.flagged} of ${total.fixed} lines flagged: ${((100 * total.flagged) / total.fixed).toFixed(1)}%`,
);
