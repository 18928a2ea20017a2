import { mostTelling, type VariedChoice } from "../../select/coverage/varied-choice.js";
import { sum } from "../../util/collections.js";

/** Processor seconds: for all scripts together, and the least that is kept for those that are not the series' own. */
const ALLOWANCE = { total: 80, others: 40 };
/** The scripts that come within this share of the allowance run in the first variant, and the rest are spread. */
const LIKELY_SHARE = 0.4;
/** When time is left, this many seconds go to further variants of the chosen scripts. */
const REPEAT_SECONDS = 10;

/** A script that a complete check runs. */
export interface Candidate {
  script: string;
  own: boolean;
  /** Of one run. */
  seconds: number;
  /** Those in which a complete check runs it. */
  variants: string[];
  /** Variants that the choice may not change, as the reason to run it lies there. */
  fixed?: string[];
}

export type Chooser = Pick<VariedChoice, "worth" | "take" | "mayStandIn">;

export interface ChosenRuns {
  variants: string[];
  /** The variant for which its run in another stands. */
  standsFor?: string;
}

/** With no index, all that is known of the scripts is their order. */
export function byRank(candidates: readonly Candidate[]): Chooser {
  const ranks = new Map(candidates.map(({ script }, rank) => [script, rank]));
  return { worth: (script) => 1 / (1 + (ranks.get(script) ?? 0)), take: () => {}, mayStandIn: () => true };
}

const costOf = ({ seconds, fixed }: Candidate): number => seconds * (fixed?.length ?? 1);

/** The runs of a quick check, by script, the likeliest to fail first. One run may stand for all of `variants`. */
export function chooseRuns(
  candidates: Candidate[],
  chooser: Chooser,
  variants: string[],
): Map<string, ChosenRuns> {
  const own = candidates.filter((one) => one.own);
  const others = candidates.filter((one) => !one.own);
  const runs = new Map(own.map(({ script, variants }): [string, ChosenRuns] => [script, { variants }]));
  for (const { script } of own) chooser.take(script);
  const ownSeconds = sum(own, (one) => one.seconds * one.variants.length);
  const allowance = Math.max(ALLOWANCE.others, ALLOWANCE.total - ownSeconds);
  const chosen = mostTelling(others, chooser, allowance, costOf);
  // A slow answer is better than a pass for which nothing ran.
  if (own.length + chosen.length === 0) chosen.push(...others.slice(0, 1));

  const load = new Map(variants.map((name) => [name, 0]));
  let spent = 0;
  for (const one of chosen) {
    const [first = ""] = one.variants;
    const isSpread = !one.fixed && spent > LIKELY_SHARE * allowance;
    const [variant = first] = variants
      .filter((name) => isSpread && (name === first || chooser.mayStandIn(one.script, name)))
      .sort((a, b) => (load.get(a) ?? 0) - (load.get(b) ?? 0));
    runs.set(one.script, {
      variants: one.fixed ?? [variant],
      ...(variant !== first && { standsFor: first }),
    });
    if (!one.fixed) load.set(variant, (load.get(variant) ?? 0) + one.seconds);
    spent += costOf(one);
  }

  let spare = Math.min(REPEAT_SECONDS, allowance - spent);
  for (const { script, seconds, variants: all } of chosen) {
    const { variants: taken, standsFor } = runs.get(script) as ChosenRuns;
    const cost = seconds * (all.length - taken.length);
    if (standsFor || cost > spare) continue;
    spare -= cost;
    runs.set(script, { variants: all });
  }
  return runs;
}
