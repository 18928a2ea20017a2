import type { CoverageIndex } from "./index/coverage-index.js";
import { has, members, type RunSet } from "./index/run-set.js";

/** A part of the scripts' scores: each run of `set` has `share` for reaching one place. */
export interface ScoreShare {
  set: RunSet;
  share: number;
  /** The place is changed code, and not only near it. */
  isChanged: boolean;
}

/** What a place is still worth after one more script has reached it. */
const KEPT = { changed: 0.85, nearby: 0.5 };
/** A variant stands in for the main one where this share of the sample reaches the code in both. */
const MIN_AGREEMENT = 0.9;
/**
 * A script is not worth waiting for once its priority is below both of these. The share alone would let a line
 * that one script reaches hide another that hundreds do.
 */
const MIN_PRIORITY = { shareOfBest: 0.01, absolute: 1e-4 };

/** Tells what each script would add to those that are taken, so that a few reach a change in many ways. */
export class VariedChoice {
  private readonly shares: ScoreShare[];
  /** By run: how much of its score the scripts that are taken have used up. */
  private readonly spent: Float64Array;
  /** The distinct sets of the whole index that no script that is taken belongs to. */
  private unreached: RunSet[];
  /** By run: to how many of those it belongs. */
  private readonly novelty: Float64Array;
  private meanNovelty = 0;

  constructor(
    private readonly index: CoverageIndex,
    private readonly scores: ReadonlyMap<string, number>,
    shares: readonly ScoreShare[],
  ) {
    const { runs, sets } = index.header;
    this.shares = shares.map((one) => ({ ...one }));
    this.spent = new Float64Array(runs.length);
    this.novelty = new Float64Array(runs.length);
    this.unreached = Array.from({ length: sets }, (_, number) => index.set(number));
    this.countNovelty(this.unreached, 1);
  }

  /** In proportion to the chance that the script fails although all that are taken pass. */
  worth(script: string): number {
    const score = this.scores.get(script) ?? 0;
    const bit = this.index.scripts.get(script)?.bit;
    if (bit === undefined) return score;
    const novelty = ((this.novelty[bit] ?? 0) + 1) / (this.meanNovelty + 1);
    return (Math.max(0, score - (this.spent[bit] ?? 0)) * (1 + Math.sqrt(novelty))) / 2;
  }

  take(script: string): void {
    const bit = this.index.scripts.get(script)?.bit;
    if (bit === undefined) return;
    for (const place of this.shares) {
      if (!has(place.set, bit)) continue;
      const used = place.share * (1 - (place.isChanged ? KEPT.changed : KEPT.nearby));
      place.share -= used;
      for (const run of members(place.set)) this.spent[run] = (this.spent[run] ?? 0) + used;
    }
    const reached = this.unreached.filter((set) => has(set, bit));
    this.unreached = this.unreached.filter((set) => !has(set, bit));
    this.countNovelty(reached, -1);
  }

  /** Whether the script, going by the sample, reaches in `variant` all the changed code that it reaches in the main one. */
  mayStandIn(script: string, variant: string): boolean {
    const { scripts, sampled } = this.index;
    const known = scripts.get(script);
    const runs = sampled.filter((run) => run.variant === variant);
    if (known?.outcome !== "passed" || runs.length === 0) return false;
    const own = runs.find((run) => run.script === script);
    return this.shares.every(({ set, isChanged }) => {
      if (!isChanged || !has(set, known.bit)) return true;
      const witnesses = own ? [own] : runs.filter(({ mainBit }) => has(set, mainBit));
      const agreeing = witnesses.filter(({ bit }) => has(set, bit)).length;
      return agreeing > 0 && agreeing >= MIN_AGREEMENT * witnesses.length;
    });
  }

  private countNovelty(sets: readonly RunSet[], amount: number): void {
    const { novelty, index } = this;
    for (const set of sets) for (const run of members(set)) novelty[run] = (novelty[run] ?? 0) + amount;
    let total = 0;
    for (const { bit } of index.scripts.values()) total += novelty[bit] ?? 0;
    this.meanNovelty = total / index.scripts.size;
  }
}

/** Takes the candidates that tell the most within `allowance` seconds, the best first. */
export function mostTelling<Candidate extends { script: string }>(
  candidates: readonly Candidate[],
  choice: Pick<VariedChoice, "worth" | "take">,
  allowance: number,
  secondsOf: (candidate: Candidate) => number,
): Candidate[] {
  // As in the ranking, time counts by its root.
  const priority = (one: Candidate): number => choice.worth(one.script) / Math.sqrt(secondsOf(one));
  const chosen: Candidate[] = [];
  let [left, floor] = [allowance, 0];
  let open = candidates.filter((one) => secondsOf(one) <= left);
  while (open.length > 0) {
    const best = open.reduce((found, one) => (priority(one) > priority(found) ? one : found));
    if (priority(best) < floor) break;
    floor ||= Math.min(MIN_PRIORITY.absolute, MIN_PRIORITY.shareOfBest * priority(best));
    chosen.push(best);
    choice.take(best.script);
    left -= secondsOf(best);
    open = open.filter((one) => one !== best && secondsOf(one) <= left);
  }
  return chosen;
}
