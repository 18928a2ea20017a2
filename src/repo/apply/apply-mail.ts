import { summarize } from "../../mail/series/summary.js";
import type { MailSubmission } from "../../mail/types.js";
import { clip } from "../../report/escape-controls.js";
import { TransientError } from "../../util/errors.js";
import { shortId } from "../../util/git-names.js";
import { findAlreadyMerged } from "../base/already-merged.js";
import { branchesToSearch } from "../base/branches-to-search.js";
import { type Candidate, candidates, givenCandidate } from "../base/candidates.js";
import {
  type ApplyContext,
  type BaseChoice,
  chooseBase,
  HOW_TO_NAME_A_BASE,
  patchNumbers,
} from "../base/choose-base.js";
import { moveToTip } from "../base/move-to-tip.js";
import { type Reading, readingsOf } from "../base/readings.js";
import type { ApplyOutcome } from "../types.js";
import type { Change } from "./change.js";
import { refuseOversized } from "./size-limits.js";

function skip({ series, remarks }: BaseChoice, reason: string): ApplyOutcome {
  return { kind: "skipped", series, remarks, base: null, reason };
}

function alreadyApplied(choice: BaseChoice, where: string, merged: Map<Change, string>): ApplyOutcome {
  const commit = shortId([...merged.values()].at(-1) ?? "");
  return skip(
    choice,
    `already applied to ${where}, ${merged.size === 1 ? "as" : "ending with"} commit ${commit}`,
  );
}

/** It names only the first, so that the advice after it is not cut off. */
function lack([first = "", ...others]: string[]): string {
  const more = others.length > 0 ? ` and ${others.length} more` : "";
  return `needs ${clip(first, 200)}${more}, which could not be found`;
}

/** `--base` is obeyed even for a series that was merged later, or that lacks a prerequisite. */
async function applyOnGiven(
  choice: BaseChoice,
  base: Candidate,
  { changes, missing }: Reading,
): Promise<ApplyOutcome> {
  if (missing.length > 0) choice.remarks.push(`The series ${lack(missing)}.`);
  const outcome = await chooseBase(choice, [base]);
  if (outcome.kind !== "rejected") return outcome;
  const real = changes.filter(({ empty }) => !empty);
  const merged = await findAlreadyMerged(choice.git, base.commit, real);
  if (merged.size === real.length) return alreadyApplied(choice, shortId(base.commit), merged);
  return missing.length > 0 ? skip(choice, `the series ${lack(missing)}. ${HOW_TO_NAME_A_BASE}`) : outcome;
}

async function applyReading(
  context: ApplyContext,
  submission: MailSubmission,
  reading: Reading,
): Promise<ApplyOutcome> {
  const { worktree, history, given, indexed } = context;
  const { git } = worktree;
  const { series, changes, found } = reading;
  const needed = found.map(({ change }) => change);
  await refuseOversized(git, given ?? history.main.tip, [...needed, ...changes]);
  const notes = { remarks: [...reading.remarks], tried: [], unusable: [] };
  const choice: BaseChoice = {
    git,
    series: summarize(series),
    prerequisites: found,
    changesFor: () => changes,
    ...notes,
  };
  const real = changes.filter(({ empty }) => !empty);
  if (real.length === 0) return skip(choice, "none of its patches has a diff");
  if (given !== null) return applyOnGiven(choice, await givenCandidate(git, history, given), reading);

  const { main } = history;
  const merged = await findAlreadyMerged(git, main.tip, real);
  if (merged.size === real.length) return alreadyApplied(choice, main.name, merged);
  const { branches, missing: unknownBranches } = await branchesToSearch(git, history, submission);
  const missing = [...reading.missing, ...unknownBranches];
  if (reading.missing.length > 0 && submission.archiveOutage)
    throw new TransientError(submission.archiveOutage);
  if (missing.length > 0) return skip(choice, `the series ${lack(missing)}. ${HOW_TO_NAME_A_BASE}`);
  if (merged.size > 0) {
    const commits = [...merged.values()].map(shortId).join(", ");
    notes.remarks.push(
      `The branch ${main.name} already has ${patchNumbers([...merged.keys()])} (${commits}).`,
    );
    // The whole series is tried where it was written; a branch's tip only needs the rest.
    choice.changesFor = ({ method }) => changes.filter((change) => method !== "tip" || !merged.has(change));
  }
  const mergedNeeds = await findAlreadyMerged(git, main.tip, needed);
  const chain = [...needed.filter((change) => !mergedNeeds.has(change)), ...changes];
  const local = submission.local !== undefined;
  const search = { git, history, branches, local, declared: series.baseCommit, changes: chain, ...notes };
  const outcome = await chooseBase(choice, candidates(search));
  // It stays where it fits if it names another branch, or if the tip would take only the rest of it.
  if (outcome.kind !== "applied" || !indexed || branches[0] !== main || merged.size > 0) return outcome;
  return moveToTip(choice, outcome, { main, indexed });
}

/** The first reading that applies wins. If none does, the likeliest one says why. */
export async function applyMail(context: ApplyContext, submission: MailSubmission): Promise<ApplyOutcome> {
  let first: ApplyOutcome | undefined;
  for (const reading of await readingsOf(context, submission)) {
    const outcome = await applyReading(context, submission, reading);
    // A damaged patch is so in any reading, and must not pass by being left out.
    if (outcome.kind !== "skipped") return outcome;
    first ??= outcome;
  }
  if (!first) throw new Error("there was no reading of the series");
  return first;
}
