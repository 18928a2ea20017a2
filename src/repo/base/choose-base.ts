import type { BaseSummary, SeriesSummary } from "../../report/types.js";
import { shortId } from "../../util/git-names.js";
import type { Change } from "../apply/change.js";
import { describeFailure, describeUnknownStart, isAtFault, rejection } from "../apply/does-not-apply.js";
import { commitAll, type Failure, type Success, tryApply } from "../apply/try-apply.js";
import type { Worktree } from "../apply/worktree.js";
import type { Git } from "../git/git.js";
import type { Applied, ApplyOptions, ApplyOutcome } from "../types.js";
import { findAlreadyMerged } from "./already-merged.js";
import type { BranchHistory } from "./branch-history.js";
import type { Candidate } from "./candidates.js";
import type { Prerequisite } from "./prerequisites.js";

export interface ApplyContext {
  worktree: Worktree;
  history: BranchHistory;
  /** The commit that `--base` names. */
  given: string | null;
  indexed?: ApplyOptions["indexed"];
}

export interface BaseChoice {
  git: Git;
  series: SeriesSummary;
  prerequisites: readonly Prerequisite[];
  /** The changes to apply on a candidate. */
  changesFor(candidate: Candidate): readonly Change[];
  remarks: string[];
  tried: string[];
  /** What the series names as its base and the search could not use, as clauses. */
  unusable?: string[];
}

/** One candidate, tried. */
interface BaseAttempt<Result> {
  candidate: Candidate;
  /** The prerequisites that it lacks. */
  first: Prerequisite[];
  changes: readonly Change[];
  result: Result;
}

interface FailedAttempt extends BaseAttempt<Failure> {
  atFault: boolean;
}

export const HOW_TO_NAME_A_BASE =
  'Name a public base with git format-patch --base, and a series that it builds on with a line "Based-on: <Message-ID>"';

export function patchNumbers(changes: readonly Change[]): string {
  return `${changes.length === 1 ? "patch" : "patches"} ${changes.map(({ number }) => number).join(", ")}`;
}

function label({ commit, branch }: Candidate): string {
  return branch === null ? shortId(commit) : `${shortId(commit)} (${branch})`;
}

function summary({ candidate, first }: BaseAttempt<unknown>, tried: string[]): BaseSummary {
  const { threeWay: _, ...base } = candidate;
  return { ...base, prerequisites: [...new Set(first.map(({ title }) => title))], tried };
}

async function tryOn(choice: BaseChoice, candidate: Candidate): Promise<BaseAttempt<Success | Failure>> {
  const { git, prerequisites } = choice;
  const needed = prerequisites.map(({ change }) => change);
  const merged = await findAlreadyMerged(git, candidate.commit, needed);
  const first = prerequisites.filter(({ change }) => !merged.has(change));
  const changes = choice.changesFor(candidate);
  const chain = [...first.map(({ change }) => change), ...changes];
  const result = await tryApply(git, candidate.commit, chain, { threeWay: candidate.threeWay });
  return { candidate, first, changes, result };
}

async function accept(choice: BaseChoice, attempt: BaseAttempt<Success>): Promise<Applied> {
  const { git, series, remarks, tried } = choice;
  const { candidate, first, changes, result } = attempt;
  const chain = [...first.map(({ change }) => change), ...changes];
  const commits = await commitAll(git, candidate.commit, chain, result.trees);
  const base = summary(attempt, tried);
  if (result.merged.length > 0) {
    const own = result.merged.filter((change) => changes.includes(change));
    const what = own.length > 0 ? patchNumbers(own) : "a prerequisite";
    base.why += `; ${what} needed a three-way merge`;
    remarks.push(
      `The series was not written on ${label(candidate)}, so a failure may come from the merge and not from the patches.`,
    );
  }
  const start = commits[first.length - 1]?.commit ?? candidate.commit;
  return { kind: "applied", series, remarks, base, start, patches: commits.slice(first.length) };
}

async function refuse(choice: BaseChoice, attempt: FailedAttempt): Promise<ApplyOutcome> {
  const { git, series, remarks, tried } = choice;
  const base = summary(attempt, tried);
  const where = label(attempt.candidate);
  const blocker = attempt.first[attempt.result.done];
  if (blocker) {
    const reason = `"${blocker.title}", which the series needs, does not apply to ${where}`;
    return { kind: "skipped", series, remarks, base, reason };
  }
  if (!attempt.atFault) {
    const lacks = [...(choice.unusable ?? []), describeUnknownStart(attempt.result)];
    return {
      kind: "skipped",
      series,
      remarks,
      base,
      reason: `${lacks.join(", and ")}. ${HOW_TO_NAME_A_BASE}`,
    };
  }
  return { kind: "rejected", series, remarks, base, finding: await rejection(git, attempt.result, where) };
}

async function judge(git: Git, attempt: BaseAttempt<Failure>): Promise<FailedAttempt> {
  const { candidate, first, result } = attempt;
  if (first[result.done]) return { ...attempt, atFault: false };
  // Only a guess is tried with a three-way merge, and --base is the user's word.
  const atFault = candidate.method === "given" || (await isAtFault(git, result, !candidate.threeWay));
  return { ...attempt, atFault };
}

/** The failure to show is one that is the patch's fault; then on the author's own base; then the furthest. */
function isBetterToShow(attempt: FailedAttempt, best: FailedAttempt): boolean {
  if (attempt.atFault !== best.atFault) return attempt.atFault;
  const reach = ({ first, result }: BaseAttempt<Failure>): number =>
    first[result.done] ? -1 : result.change.number;
  return best.candidate.method !== "declared" && reach(attempt) > reach(best);
}

/** Null, with no word in the report, when the candidate does not take the whole series. */
export async function applyIfItFits(choice: BaseChoice, candidate: Candidate): Promise<Applied | null> {
  const { result, ...attempt } = await tryOn(choice, candidate);
  return result.ok ? accept(choice, { ...attempt, result }) : null;
}

/** Applies the series on the first candidate that takes all of it. There is at least one. */
export async function chooseBase(
  choice: BaseChoice,
  candidates: AsyncIterable<Candidate> | Iterable<Candidate>,
): Promise<ApplyOutcome> {
  const seen = new Set<string>();
  let best: FailedAttempt | undefined;
  for await (const candidate of candidates) {
    const key = `${candidate.commit} ${candidate.threeWay}`;
    if (seen.has(key)) continue;
    seen.add(key);
    const { result, ...attempt } = await tryOn(choice, candidate);
    if (result.ok) {
      if (best?.candidate.method === "declared" && best.candidate.commit !== candidate.commit) {
        choice.remarks.push(`The series does not apply to its base-commit, ${label(best.candidate)}.`);
      }
      return accept(choice, { ...attempt, result });
    }
    const who = attempt.first[result.done] ? "a prerequisite" : `patch ${result.change.number}`;
    const line = `${label(candidate)}: ${who} ${describeFailure(result)}`;
    if (!choice.tried.includes(line)) choice.tried.push(line);
    const failed = await judge(choice.git, { ...attempt, result });
    if (!best || result.cause === "malformed" || isBetterToShow(failed, best)) best = failed;
    if (result.cause === "malformed") break;
  }
  if (!best) throw new Error("there was no candidate for a base");
  return refuse(choice, best);
}
