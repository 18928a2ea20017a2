import { bisect } from "../../engine/bisect.js";
import { type BranchEntry, isLive } from "../../repo/merge/integration-branch.js";
import type { Trial, TrialMerges } from "../../repo/merge/trial-merges.js";
import { distinct } from "../../util/collections.js";
import { rankCommits } from "./suspects.js";
import type { Clue } from "./types.js";

/** How many topics are left out on suspicion, before a bisection. */
const MAX_GUESSES = 2;
/** Steps that cannot be judged come in long runs, as when a linter was broken for weeks, and each costs a run. */
const MAX_UNJUDGED = 2;

/**
 * Finds the other side of a failure by experiment; null when in doubt. `shows` tells whether one of a trial's two
 * commits has it. The branch without one topic is near to what is built already, so the likeliest are tried that way.
 */
export async function placeFailure(
  trials: TrialMerges,
  clues: readonly Clue[],
  shows: (trial: Trial, commit: string) => Promise<boolean | null>,
): Promise<BranchEntry | null> {
  const { merger, branch } = trials.input;
  const { leftOut } = await trials.whole();
  const entries = branch.entries.filter((entry) => isLive(entry) && !leftOut.includes(entry));
  const suspects = distinct((await rankCommits(merger, entries, clues)).map(({ entry }) => entry));
  for (const entry of suspects.slice(0, MAX_GUESSES)) {
    const trial = await trials.without(entry);
    if (!trial) break;
    if ((await shows(trial, trial.merged)) === false) return entry;
  }

  // Step N is the branch up to the Nth of the entries.
  const trialAt = (step: number): Promise<Trial> =>
    trials.upTo(branch.entries.indexOf(entries[step - 1] as BranchEntry) + 1);
  const unjudged = new Set<number>();
  const isBad = async (step: number): Promise<boolean | null> => {
    const trial = unjudged.size < MAX_UNJUDGED && (await trialAt(step));
    const answer = trial ? await shows(trial, trial.merged) : null;
    if (answer === null) unjudged.add(step);
    return answer;
  };
  const guess = entries.indexOf(suspects[0] as BranchEntry) + 1;
  const [step = 0, ...others] = await bisect(
    entries.map((_, at) => at + 1),
    isBad,
    [guess, guess - 1],
  );
  // The first good step was only assumed: the series may fail this way by itself.
  if (step === 0 || others.length > 0 || (await isBad(step - 1)) !== false) return null;
  const trial = await trialAt(step);
  return (await isBad(step)) && (await shows(trial, trial.alone)) === false
    ? (entries[step - 1] ?? null)
    : null;
}
