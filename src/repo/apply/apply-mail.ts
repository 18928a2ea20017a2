import { summarize } from "../../mail/series/summary.js";
import { shortId } from "../../util/git-names.js";
import { findAlreadyMerged } from "../base/already-merged.js";
import { type Candidate, candidates, givenCandidate } from "../base/candidates.js";
import { type ApplyContext, type BaseChoice, chooseBase, patchNumbers } from "../base/choose-base.js";
import { gatherPrerequisites } from "../base/prerequisites.js";
import type { ApplyOutcome, Submission } from "../types.js";
import { type Change, changesOfPatches } from "./change.js";
import { refuseOversized } from "./size-limits.js";

function alreadyApplied(choice: BaseChoice, where: string, merged: Map<Change, string>): ApplyOutcome {
  const commit = shortId([...merged.values()].at(-1) ?? "");
  const reason = `already applied to ${where}, ${merged.size === 1 ? "as" : "ending with"} commit ${commit}`;
  return { kind: "skipped", series: choice.series, remarks: choice.remarks, base: null, reason };
}

/** `--base` is obeyed even for a series that was merged later, or that lacks a prerequisite. */
async function applyOnGiven(choice: BaseChoice, base: Candidate): Promise<ApplyOutcome> {
  const outcome = await chooseBase(choice, [base]);
  if (outcome.kind !== "rejected") return outcome;
  const changes = choice.changesFor(base);
  const merged = await findAlreadyMerged(choice.git, base.commit, changes);
  return merged.size === changes.length ? alreadyApplied(choice, shortId(base.commit), merged) : outcome;
}

export async function applyMail(
  { worktree, history, given }: ApplyContext,
  { series, prerequisites: known, ...submission }: Submission & { kind: "mail" },
): Promise<ApplyOutcome> {
  const { git } = worktree;
  const changes = await changesOfPatches(worktree, series.patches);
  const { found, missing } = await gatherPrerequisites(worktree, { series, known, tips: history.tips });
  const needed = found.map(({ change }) => change);
  await refuseOversized(git, given ?? history.main.tip, [...needed, ...changes]);
  const remarks = [...submission.remarks];
  const choice: BaseChoice = {
    git,
    series: summarize(series),
    prerequisites: found,
    changesFor: () => changes,
    remarks,
    tried: [],
  };
  const lack = `needs ${missing.join(" and ")}, which could not be found`;
  if (given !== null) {
    if (missing.length > 0) remarks.push(`The series ${lack}.`);
    return applyOnGiven(choice, await givenCandidate(git, history, given));
  }

  const { main } = history;
  const merged = await findAlreadyMerged(git, main.tip, changes);
  if (merged.size === changes.length) return alreadyApplied(choice, main.name, merged);
  if (missing.length > 0) {
    return { kind: "skipped", series: choice.series, remarks, base: null, reason: `the series ${lack}` };
  }
  if (merged.size > 0) {
    const commits = [...merged.values()].map(shortId).join(", ");
    remarks.push(`The branch ${main.name} already has ${patchNumbers([...merged.keys()])} (${commits}).`);
    // The whole series is tried where it was written; a branch's tip only needs the rest.
    choice.changesFor = ({ method }) => changes.filter((change) => method !== "tip" || !merged.has(change));
  }
  const mergedNeeds = await findAlreadyMerged(git, main.tip, needed);
  const chain = [...needed.filter((change) => !mergedNeeds.has(change)), ...changes];
  const search = { git, history, declared: series.baseCommit, changes: chain, remarks, tried: choice.tried };
  return chooseBase(choice, candidates(search));
}
