import type { Count, Counts, Finding } from "../report/types.js";

/** How much evidence a kind of problem takes. */
export interface Policy {
  /** This many failures with the series, and no pass, blame it... */
  failures: number;
  /** ...when the base passes this many times. As many failures of the base, and no pass, excuse it. */
  passes: number;
  /** For each side, when the results are mixed. */
  mostRuns: number;
}

/** For a tool that always says the same of one tree. */
export const STEADY: Policy = { failures: 1, passes: 1, mostRuns: 1 };
/** For what may come and go. test/engine/counts.test.ts holds the rates of false blame that these give. */
export const CHANCY: Policy = { failures: 5, passes: 3, mostRuns: 32 };
/** For a failure in some variants and not in others: with several tries, chance gets one more to look like a break. */
export const ONE_OF_SEVERAL: Policy = { ...CHANCY, failures: 6 };
/** For what is known to come and go. */
export const SUSPECT: Policy = { failures: 8, passes: 4, mostRuns: 32 };

/** What the base does not have at all, such as a new test, is the series' once it has failed this often. */
const OWN_FAILURES = 3;
/** The odds at which mixed results blame the series. They are high, as the counts are looked at many times. */
const CERTAIN = Math.log(2000);
/** The odds at which a lesser question is settled: that a failure is rare, or which side a patch is like. */
const LIKELY = Math.log(40);

export const NO_RUNS: Count = { failed: 0, runs: 0 };

export function plus(a: Count, b: Count): Count {
  return { failed: a.failed + b.failed, runs: a.runs + b.runs };
}

/** The logarithm of the chance of these results, at a rate of failure. By default, at their own. */
function fit({ failed, runs }: Count, rate = failed / runs): number {
  const term = (times: number, chance: number): number => (times === 0 ? 0 : times * Math.log(chance));
  return term(failed, rate) + term(runs - failed, 1 - rate);
}

/** How much better two rates explain the counts than one does, if the series' rate is the higher. */
function contrast({ series, base }: Counts): number {
  const isWorse = series.failed * base.runs > base.failed * series.runs;
  return isWorse ? fit(series) + fit(base) - fit(plus(series, base)) : 0;
}

/** Whether the reruns fail far too seldom for a break that shows half of the time. */
function isRare({ failed, runs }: Count): boolean {
  const reruns = { failed: failed - 1, runs: runs - 1 };
  return 2 * reruns.failed < reruns.runs && fit(reruns) - fit(reruns, 1 / 2) >= LIKELY;
}

/** How many more runs each side needs. */
export type MoreRuns = Record<keyof Counts, number>;

/** `decide`, for a problem that the base cannot have. */
export function decideAlone(series: Count, policy: Policy): Finding["status"] | MoreRuns {
  const lacking = Math.min(OWN_FAILURES, policy.failures) - series.failed;
  if (lacking <= 0) return "new";
  return isRare(series) || series.runs >= policy.mostRuns ? "flaky" : { series: lacking, base: 0 };
}

/** Whose a problem is, or else the runs that can change the answer. `width` is how many can be made at once. */
export function decide(counts: Counts, policy: Policy, width: number): Finding["status"] | MoreRuns {
  const { series, base } = counts;
  const { failures, passes, mostRuns } = policy;
  const lacking = { series: Math.max(0, failures - series.runs), base: Math.max(0, passes - base.runs) };
  // One failure of the base makes most reruns pointless, so only cores that would stand idle start on them.
  if (base.runs === 0) return { series: Math.min(lacking.series, width - 1), base: 1 };
  if (base.failed === base.runs) return lacking.base === 0 ? "preexisting" : { ...lacking, series: 0 };
  const alwaysFails = series.failed === series.runs;
  if (alwaysFails && base.failed === 0) return lacking.series + lacking.base === 0 ? "new" : lacking;
  if (contrast(counts) >= CERTAIN) return "new";
  // No number of runs can show that the series is worse than a base that nearly always fails.
  if (base.runs >= 2 * passes && 3 * base.failed > 2 * base.runs) return "preexisting";
  if ((!alwaysFails && base.failed > 0) || isRare(series)) return "flaky";

  const couldBaseTell = contrast({ series, base: { ...base, runs: mostRuns } }) >= CERTAIN;
  const side = couldBaseTell && base.runs < series.runs ? "base" : "series";
  const more = Math.min(width, mostRuns - counts[side].runs);
  return more > 0 ? { series: 0, base: 0, [side]: more } : "flaky";
}

/** Whether the runs of another tree are like the series' or like the base's; null when it takes more to tell. */
export function resemblance(count: Count, { series, base }: Counts, policy: Policy): keyof Counts | null {
  // Half a failure and half a pass keep a few unmixed runs from making a rate certain.
  const rateOf = ({ failed, runs }: Count): number => (failed + 1 / 2) / (runs + 1);
  const clean = { ...base, runs: Math.max(base.runs, policy.passes) };
  const odds = fit(count, rateOf(series)) - fit(count, rateOf(clean));
  if (Math.abs(odds) < LIKELY && count.runs < policy.mostRuns) return null;
  return odds > 0 ? "series" : "base";
}
