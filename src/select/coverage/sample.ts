import type { CoverageIndex } from "./index/coverage-index.js";
import { LINE_BYTES } from "./index/file-format.js";
import { has, members } from "./index/run-set.js";

/** What the sample may cost: this share of the suite's time, or for a quick suite these seconds. */
const SHARE = 0.04;
const MIN_SECONDS = 3;
/** What it costs to start a script at all. */
export const START_SECONDS = 0.05;

/** Scripts that together reach the most lines for a small part of the suite's time, the best first. */
export function chooseSample(index: CoverageIndex): string[] {
  const { lines, header } = index.data;
  /** For each set of runs, how many lines have it and are not yet reached. */
  const open = new Map<number, number>();
  for (let at = 4; at < lines.length; at += LINE_BYTES) {
    const set = lines.readUInt32LE(at);
    open.set(set, (open.get(set) ?? 0) + 1);
  }
  const gains = new Float64Array(header.runs.length);
  const credit = (set: number, amount: number): void => {
    for (const run of members(index.set(set))) gains[run] = (gains[run] ?? 0) + amount;
  };
  for (const [set, count] of open) credit(set, count);

  const left = [...index.scripts.values()].filter(({ outcome }) => outcome !== "skipped");
  // With nothing new to reach, the quickest come first: in another variant they may reach more.
  const priority = ({ bit, seconds }: (typeof left)[number]): number =>
    ((gains[bit] ?? 0) + 1) / (seconds + START_SECONDS);
  const sample: string[] = [];
  let allowance = Math.max(MIN_SECONDS, SHARE * index.suiteSeconds);
  for (;;) {
    left.sort((a, b) => priority(b) - priority(a));
    const at = left.findIndex(({ seconds }) => seconds + START_SECONDS <= allowance);
    const [best] = at < 0 ? [] : left.splice(at, 1);
    if (!best) return sample;
    sample.push(best.script);
    allowance -= best.seconds + START_SECONDS;
    for (const [set, count] of open) {
      if (!has(index.set(set), best.bit)) continue;
      open.delete(set);
      credit(set, -count);
    }
  }
}
