import type { BaseSummary, SeriesSummary } from "../../report/types.js";
import { InputError } from "../../util/errors.js";
import { shortId } from "../../util/git-names.js";
import type { BranchHistory } from "../base/branch-history.js";
import { givenCandidate } from "../base/candidates.js";
import { type ApplyContext, chooseBase } from "../base/choose-base.js";
import type { Git } from "../git/git.js";
import { commitTime, writeCommit } from "../git/objects.js";
import { branchWith } from "../mirror/branches.js";
import type { ApplyOutcome, Submission } from "../types.js";
import { type Commit, changesOfCommits, readCommits } from "./change.js";
import { fetchRemote } from "./fetch-pull.js";
import { refuseOversizedCommits } from "./size-limits.js";

const MAX_COMMITS = 1000;

async function commitOnTop(git: Git, parent: string, diff: Buffer): Promise<string> {
  await git.text(["read-tree", parent]);
  await git.text(["apply", "--cached", "--whitespace=nowarn"], { input: diff });
  const [tree, time] = [await git.text(["write-tree"]), await commitTime(git, parent)];
  const author = { name: "You", address: "you@invalid", time };
  // Signed off, so that nobody is advised to sign what has no message yet.
  const message = `Uncommitted changes\n\nSigned-off-by: ${author.name} <${author.address}>`;
  return writeCommit(git, { tree, parent, time, author, message });
}

async function resolveRange(history: BranchHistory, range: string): Promise<{ from: string; to: string }> {
  if (range.includes("...")) throw new InputError(`${range} has two sides; write a range as BASE..TIP`);
  const [from, to, ...rest] = range.split("..");
  if (to === undefined || rest.length > 0)
    throw new InputError(`"${range}" is not a range such as BASE..TIP`);
  return { from: await history.resolve(from || "HEAD"), to: await history.resolve(to || "HEAD") };
}

/** Why the commits are no series, as the rest of a sentence about them. */
function flawOf(commits: readonly Commit[]): string | null {
  if (commits.length === 0) return "has no commits";
  if (commits.length > MAX_COMMITS) return `has more than the limit of ${MAX_COMMITS} commits`;
  const merge = commits.find(({ parents }) => parents.length > 1);
  if (merge) return `holds the merge ${shortId(merge.id)}; rebase it into one line of commits`;
  const root = commits.find(({ parents }) => parents.length === 0);
  return root ? `reaches ${shortId(root.id)}, which has no parent here to serve as the base` : null;
}

function summarizeCommits(commits: readonly Commit[], title: string): SeriesSummary {
  const { name = "", address = "" } = commits[0]?.author ?? {};
  const patches = commits.map((commit, index) => ({
    number: index + 1,
    messageId: null,
    subject: commit.title,
  }));
  return { title, version: 1, cover: null, complete: true, author: { name, address }, patches };
}

/** Commits are checked as they are, unless `--base` asks for them somewhere else. */
export async function applyCommits(
  { worktree, history, given }: ApplyContext,
  submission: Submission & { kind: "range" | "remote" },
): Promise<ApplyOutcome> {
  const { git } = worktree;
  const isRange = submission.kind === "range";
  const { from, to: tip } = await (isRange
    ? resolveRange(history, submission.range)
    : fetchRemote(worktree, submission));
  const to = isRange && submission.uncommitted ? await commitOnTop(git, tip, submission.uncommitted) : tip;
  const commits = await readCommits(git, [
    "--reverse",
    "--topo-order",
    `-${MAX_COMMITS + 1}`,
    `${from}..${to}`,
  ]);
  const series = summarizeCommits(commits, isRange ? (commits[0]?.title ?? "") : submission.title);
  const remarks = [...submission.remarks];
  const flaw = flawOf(commits);
  if (flaw !== null && isRange)
    throw new InputError(`the range ${submission.range.replace(/[\da-f]{40,}/g, shortId)} ${flaw}`);
  if (flaw !== null)
    return { kind: "skipped", series, remarks, base: null, reason: `the pull request ${flaw}` };
  await refuseOversizedCommits(git, commits, isRange ? "the range" : "the pull request");

  const start = commits[0]?.parents[0] ?? from;
  if (given !== null && given !== start) {
    const changes = await changesOfCommits(git, commits);
    const choice = { git, series, prerequisites: [], changesFor: () => changes, remarks, tried: [] };
    return chooseBase(choice, [await givenCandidate(git, history, given)]);
  }
  const base: BaseSummary = {
    commit: start,
    method: isRange || given !== null ? "given" : "declared",
    branch: await branchWith(git, history.branches, start),
    why: `where the ${isRange ? "range" : "pull request"} starts`,
    prerequisites: [],
    tried: [],
  };
  const patches = commits.map(({ id, author: { name, address }, message }, index) => {
    return { number: index + 1, commit: id, author: { name, address }, message };
  });
  return { kind: "applied", series, remarks, base, start, patches };
}
