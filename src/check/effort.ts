/** All that sets a quick check apart from a complete one, once its scripts are chosen. Times are milliseconds. */
export interface Effort {
  /** Earlier patches are built and tested, and not only to place a failure. */
  eachPatch: boolean;
  /** It runs the static checks that are not cheap, and builds what is not in the cache for an extra's sake. */
  costlyWork: boolean;
  /** Once a script is known to be broken, for how long after it failed others are still run, and still judged. */
  patience: { runs: number; judging: number };
  /** On a trial merge, the shares of `clashes.budget` that one changed script may take, and all others together. */
  trialShares: { own: number; others: number };
}

export const COMPLETE: Effort = {
  eachPatch: true,
  costlyWork: true,
  patience: { runs: 20_000, judging: 300_000 },
  trialShares: { own: Infinity, others: Infinity },
};

export const QUICK: Effort = {
  eachPatch: false,
  costlyWork: false,
  patience: { runs: 3_000, judging: 3_000 },
  trialShares: { own: 0.5, others: 0.1 },
};
