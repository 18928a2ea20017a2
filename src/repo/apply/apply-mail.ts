import { summarize } from "../../mail/series/summary.js";
import { shortId } from "../../util/git-names.js";
import { findAlreadyMerged } from "../base/already-merged.js";
import { type Candidate, candidates, givenCandidate } from "../base/candidates.js";
import { type ApplyContext, type BaseChoice, chooseBase, patchNumbers } from "../base/choose-base.js";
import { gatherPrerequisites } from "../base/prerequisites.js";
import type { ApplyOutcome, Submission } from "../types.js";
import { type Change, changesOfPatches } from "./change.js";
import { refuseOversized } from "./size-limits.js";

function alreadyApplied(placing: BaseChoice, where: string, landed: Map<Change, string>): ApplyOutcome {
  const commit = shortId([...landed.values()].at(-1) ?? "");
  const reason = `already applied to ${where}, ${landed.size === 1 ? "as" : "ending with"} commit ${commit}`;
  return { kind: "skipped", series: placing.series, remarks: placing.remarks, base: null, reason };
}

/** `--base` is obeyed even for a series that was merged later, or that lacks a prerequisite. */
async function applyOnGiven(placing: BaseChoice, candidate: Candidate): Promise<ApplyOutcome> {
  const outcome = await chooseBase(placing, [candidate]);
  if (outcome.kind !== "rejected") return outcome;
  const changes = placing.changesFor(candidate);
  const landed = await findAlreadyMerged(placing.git, candidate.commit, changes);
  return landed.size === changes.length
    ? alreadyApplied(placing, shortId(candidate.commit), landed)
    : outcome;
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
  const placing: BaseChoice = {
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
    return applyOnGiven(placing, await givenCandidate(git, history, given));
  }

  const { main } = history;
  const landed = await findAlreadyMerged(git, main.tip, changes);
  if (landed.size === changes.length) return alreadyApplied(placing, main.name, landed);
  if (missing.length > 0) {
    return { kind: "skipped", series: placing.series, remarks, base: null, reason: `the series ${lack}` };
  }
  if (landed.size > 0) {
    const commits = [...landed.values()].map(shortId).join(", ");
    remarks.push(`The branch ${main.name} already has ${patchNumbers([...landed.keys()])} (${commits}).`);
    // The whole series is tried where it was written; a branch's tip only needs the rest.
    placing.changesFor = ({ method }) => changes.filter((change) => method !== "tip" || !landed.has(change));
  }
  const merged = await findAlreadyMerged(git, main.tip, needed);
  const chain = [...needed.filter((change) => !merged.has(change)), ...changes];
  const search = { git, history, declared: series.baseCommit, changes: chain, remarks, tried: placing.tried };
  return chooseBase(placing, candidates(search));
}
