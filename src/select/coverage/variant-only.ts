import { remember } from "../../util/promises.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { has, members, type RunSet } from "./index/run-set.js";

/** Of the distinct sets of some code, the share that makes it a variant's own code. */
const MIN_VARIANT_SHARE = 0.2;
/** Of the lines that are reached like another, the share that a script must reach. */
const MIN_SIMILAR_SHARE = 0.25;

/** By variant, the scripts that reach a line there and not in the main variant. */
export function variantOnly(index: CoverageIndex, set: RunSet): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const { script, variant, bit, mainBit } of index.sampled) {
    if (has(set, bit) && !has(set, mainBit)) remember(found, variant, () => []).push(script);
  }
  return found;
}

/** Whether code is run by some variant far more than by the main one. */
export function isVariantSpecific(index: CoverageIndex, sets: readonly RunSet[]): boolean {
  const specific = sets.filter((set) => variantOnly(index, set).size > 0).length;
  return specific > 0 && specific >= MIN_VARIANT_SHARE * sets.length;
}

/**
 * A variant ran only the sample. To guess which other scripts would reach a line there, this finds the lines
 * that the main variant reaches in the same part of the sample, as it does the same job in its own way, and
 * takes the scripts that reach those.
 */
export function guessOutsideSample(index: CoverageIndex, scripts: readonly string[]): string[] {
  const wanted = index.bitsOf(scripts);
  const others = index.bitsOf(index.header.sample).filter((bit) => !wanted.includes(bit));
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
        !sampled.has(script) && (votes[bit] ?? 0) >= Math.max(1, MIN_SIMILAR_SHARE * best.sets.length),
    )
    .map(({ script }) => script);
}
