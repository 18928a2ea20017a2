const HOUR = 60 * 60 * 1000;

/** The pause before the next try, for work that is tried again from the database or by a loop that never ends. */
export function backOff(first: number, earlierFailures: number, most = Math.max(first, HOUR)): number {
  return Math.min(first * 2 ** earlierFailures, most);
}
