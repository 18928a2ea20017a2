/** How long a check that has seen a failure goes on looking for more. */
export interface Patience {
  /** Milliseconds for which all goes on after a red run that took `seconds`. */
  grace(seconds: number): number;
  /** Once a script is known to be broken, no other is looked into after this many milliseconds of judging. */
  judging: number;
  /** The series' own scripts are always judged, and the others one at a time, the shortest first. */
  isQuick: boolean;
}

/** Long enough that a quick suite still shows every break. */
const GRACE = 20_000;
/** Hangs are slow to confirm. */
const JUDGING_SHARE = 1 / 12;
const QUICK = { leastGrace: 3_000, judging: 5_000 };

/** `limit` is the series' time, in milliseconds. */
export function patienceOf(isQuick: boolean, limit: number): Patience {
  const judging = limit * JUDGING_SHARE;
  if (!isQuick) return { isQuick, grace: () => GRACE, judging };
  return {
    isQuick,
    // Confirming takes five runs, so the longer the script, the more it pays to wait for a shorter one to fail.
    grace: (seconds) => Math.min(GRACE, Math.max(QUICK.leastGrace, 1000 * seconds)),
    judging: Math.min(judging, QUICK.judging),
  };
}
