import { type BranchEntry, isLive } from "../../repo/merge/integration-branch.js";
import type { TrialMerges } from "../../repo/merge/trial-merges.js";
import { distinct } from "../../util/collections.js";
import { bisect } from "../verdict/bisect.js";
import { rankCommits } from "./suspects.js";
import type { MergeFailure, PlacedClash } from "./types.js";

/** How many topics are left out on suspicion, before a bisection. */
const MAX_GUESSES = 2;
/** Steps that cannot be judged come in long runs, as when a linter was broken for weeks, and each costs a run. */
const MAX_UNJUDGED = 2;

/** The entry whose merge brings the failure: it shows after that merge and not before, and only with the series. */
async function findFirstBad(
  trials: TrialMerges,
  failure: MergeFailure,
  { entries, guess }: { entries: readonly BranchEntry[]; guess: BranchEntry | undefined },
): Promise<PlacedClash | null> {
  const all = trials.input.branch.entries;
  // Step N is the branch up to the Nth of the entries.
  const trialAt = (step: number) => trials.upTo(all.indexOf(entries[step - 1] as BranchEntry) + 1);
  const unjudged = new Set<number>();
  const isBad = async (step: number): Promise<boolean | null> => {
    if (unjudged.size === MAX_UNJUDGED) return null;
    const found = await failure.findIn(await trialAt(step));
    if (found === null) unjudged.add(step);
    return found === null ? null : found !== false;
  };
  let [good, bad] = [0, entries.length];
  const guessed = guess ? entries.indexOf(guess) + 1 : 0;
  for (const step of [guessed, guessed - 1]) {
    const answer = step > good && step < bad ? await isBad(step) : null;
    if (answer === true) bad = step;
    if (answer === false) good = step;
  }
  const [step = 0, ...others] = await bisect([good, bad], isBad);
  const entry = entries[step - 1];
  // The first good step was only assumed: the series may fail this way by itself.
  if (!entry || others.length > 0 || (await isBad(step - 1)) !== false) return null;
  const trial = await trialAt(step);
  const evidence = await failure.findIn(trial);
  return evidence && (await failure.needsSeries(trial)) ? { ...evidence, entry } : null;
}

/**
 * Finds the other side by experiment; null when in doubt. The branch without one topic is near to what is
 * built already, so the likeliest topics are tried that way first.
 */
export async function placeFailure(trials: TrialMerges, failure: MergeFailure): Promise<PlacedClash | null> {
  const { merger, branch } = trials.input;
  const { leftOut } = await trials.whole();
  const entries = branch.entries.filter((entry) => isLive(entry) && !leftOut.includes(entry));
  const ranked = await rankCommits(merger, entries, failure.evidence.clues);
  const suspects = distinct(ranked.map(({ entry }) => entry));
  for (const entry of suspects.slice(0, MAX_GUESSES)) {
    const trial = await trials.without(entry);
    if (!trial) break;
    if ((await failure.findIn(trial)) === false) return { ...failure.evidence, entry };
  }
  return findFirstBad(trials, failure, { entries, guess: suspects[0] });
}
