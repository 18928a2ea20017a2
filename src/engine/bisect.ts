/**
 * The fewest items with which `fails` still holds, given that it holds with all of them: no item of the
 * result can be dropped. One culprit among twelve takes about six trials.
 */
export async function minimise<T>(items: readonly T[], fails: (some: T[]) => Promise<boolean>): Promise<T[]> {
  const search = async (kept: T[], rest: readonly T[], isKnownToPass: boolean): Promise<T[]> => {
    if (!isKnownToPass && (await fails(kept))) return [];
    if (rest.length <= 1) return [...rest];
    const [left, right] = [rest.slice(0, rest.length >> 1), rest.slice(rest.length >> 1)];
    const ofRight = await search([...kept, ...left], right, false);
    const ofLeft = await search([...kept, ...ofRight], left, ofRight.length === 0);
    return [...ofLeft, ...ofRight];
  };
  return items.length === 0 ? [] : search([], items, false);
}

/**
 * The first bad one of `steps`, of which the last is known to be bad. `isBad` gives null for a step that cannot be
 * tried; when such steps come just before the answer, any of them may be the first, and all are returned.
 * The `guesses` are tried first.
 */
export async function bisect(
  steps: readonly number[],
  isBad: (step: number) => Promise<boolean | null>,
  guesses: readonly number[] = [],
): Promise<number[]> {
  let left = [...steps];
  const untestable = new Set<number>();
  for (;;) {
    const open = left.slice(0, -1).filter((step) => !untestable.has(step));
    const step = guesses.find((guess) => open.includes(guess)) ?? open[open.length >> 1];
    if (step === undefined) return left;
    const answer = await isBad(step);
    if (answer === null) untestable.add(step);
    else left = left.filter((other) => (answer ? other <= step : other > step));
  }
}
