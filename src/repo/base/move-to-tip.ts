import type { Git } from "../git/git.js";
import { lookUp } from "../git/objects.js";
import type { Branch } from "../mirror/branches.js";
import type { Applied } from "../types.js";
import type { Candidate } from "./candidates.js";
import { applyIfItFits, type BaseChoice } from "./choose-base.js";

const WHY = "its latest commit, where the patches apply cleanly";

async function isOlder(git: Git, commit: string, than: string): Promise<boolean> {
  // An index can outlast its commit, or be of another repository.
  if (commit === than || (await lookUp(git, [than]))[0] === "missing") return false;
  return (await git.ask(["merge-base", "--is-ancestor", commit, than])) !== null;
}

/**
 * Moves a series from a guessed base in the past of `main`, before the `indexed` commit, to the tip of `main`,
 * if it applies there with no three-way merge. All such series then share one build, and the index fits them.
 * Which builds are warm has no say: that changes from one check to the next, and a plan must name the same base.
 */
export async function moveToTip(
  choice: BaseChoice,
  applied: Applied,
  { main, indexed }: { main: Branch; indexed: string },
): Promise<Applied> {
  const { commit, method, branch } = applied.base;
  const isInPast = method === "blobs" && branch === main.name && commit !== main.tip;
  if (!isInPast || !(await isOlder(choice.git, commit, indexed))) return applied;
  const tip: Candidate = { commit: main.tip, method: "tip", branch, why: WHY, threeWay: false };
  const moved = await applyIfItFits(choice, tip);
  return moved ? { ...moved, base: { ...moved.base, movedFrom: commit } } : applied;
}
