import { remember } from "../../util/promises.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { has, members, type RunSet } from "./index/run-set.js";

/** Of the distinct sets of some code, the share that makes it a variant's own code. */
const LEANING = 0.2;
/** Of the lines that could stand in for another, the share that a script must reach. */
const AGREEMENT = 0.25;

/** By variant, the scripts that reach a line there and not in the main variant. */
export function variantOnly(index: CoverageIndex, set: RunSet): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const { script, variant, bit, mainBit } of index.sampled) {
    if (has(set, bit) && !has(set, mainBit)) remember(found, variant, () => []).push(script);
  }
  return found;
}

/** Whether code is run by some variant far more than by the main one. */
export function leansOnVariant(index: CoverageIndex, sets: readonly RunSet[]): boolean {
  const leaning = sets.filter((set) =>
    index.sampled.some(({ bit, mainBit }) => has(set, bit) && !has(set, mainBit)),
  );
  return leaning.length > 0 && leaning.length >= LEANING * sets.length;
}

/**
 * A variant ran only the sample. To guess which other scripts would reach a line there, this finds the lines
 * that the main variant reaches in the same part of the sample, as it does the same job in its own way, and
 * takes the scripts that reach those.
 */
export function likeInSample(index: CoverageIndex, scripts: readonly string[]): string[] {
  const bitsOf = (names: readonly string[]): number[] =>
    names.flatMap((name) => index.scripts.get(name)?.bit ?? []);
  const wanted = bitsOf(scripts);
  const others = bitsOf(index.header.sample).filter((bit) => !wanted.includes(bit));
  let best = { extra: Infinity, sets: [] as RunSet[] };
  for (let number = 0; number < index.header.sets; number++) {
    const set = index.set(number);
    if (!wanted.every((bit) => has(set, bit))) continue;
    const extra = others.filter((bit) => has(set, bit)).length;
    if (extra < best.extra) best = { extra, sets: [] };
    if (extra === best.extra) best.sets.push(set);
  }
  const votes = new Uint32Array(index.header.runs.length);
  for (const set of best.sets) for (const bit of members(set)) votes[bit] = (votes[bit] ?? 0) + 1;
  const sampled = new Set(index.header.sample);
  return [...index.scripts.values()]
    .filter(
      ({ script, bit }) =>
        !sampled.has(script) && (votes[bit] ?? 0) >= Math.max(1, AGREEMENT * best.sets.length),
    )
    .map(({ script }) => script);
}
