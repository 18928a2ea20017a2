import { readCommits } from "../apply/change.js";
import type { Git } from "../git/git.js";

const REVERTS = "This reverts commit ";

/**
 * Those of `commits` that the history of `tip` says it took out again, alone or with the merge that
 * brought them. A revert that was itself reverted does not count.
 */
export async function revertedCommits(
  git: Git,
  tip: string,
  commits: readonly string[],
): Promise<Set<string>> {
  const later = ["--topo-order", "--fixed-strings", `--grep=${REVERTS}`, `${commits[0]}..${tip}`];
  const undone: string[] = [];
  const isUndone = (id: string): boolean => undone.some((start) => id.startsWith(start));
  const byMerge: string[] = [];
  for (const { id, message } of await readCommits(git, later)) {
    if (isUndone(id)) continue;
    for (const [, target = "", merge] of message.matchAll(
      /This reverts commit ([0-9a-f]{7,64})(, reversing)?/g,
    )) {
      undone.push(target);
      // The message may name a commit that this repository never had.
      if (merge) byMerge.push(...(await git.lines(["rev-list", "--ignore-missing", `${target}^-`, "--"])));
    }
  }
  return new Set(commits.filter((id) => isUndone(id) || byMerge.includes(id)));
}
