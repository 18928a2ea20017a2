import type { FileDiff } from "../../mail/parse/diff.js";
import { type Change, readCommits } from "../apply/change.js";
import { tryApply } from "../apply/try-apply.js";
import type { Git } from "../git/git.js";
import { lacking, preimagesOf } from "./find-by-blobs.js";
import { findSimilarCommits, type SimilarCommit } from "./similar-commits.js";

/** Maintainers trim trailing blanks as they apply. */
function linesOf(file: FileDiff, marks: RegExp): string {
  return file.hunks
    .flatMap(({ lines }) => lines.filter((line) => marks.test(line)).map((line) => line.trimEnd()))
    .join("\n");
}

/** The same lines in another context are the same change only under the same title. */
function has(commit: SimilarCommit, change: Change): boolean {
  const marks = commit.title === change.title ? /^[-+]/ : /^([-+ ]|$)/;
  const same = (mine: FileDiff, theirs: FileDiff): boolean => {
    if (mine.newPath === null) return theirs.oldPath === mine.oldPath && theirs.newPath !== mine.oldPath;
    if (mine.newPath !== theirs.newPath) return false;
    if (mine.newMode !== null && theirs.newMode !== null && mine.newMode !== theirs.newMode) return false;
    if (mine.oldPath !== null && mine.newMode !== null && theirs.newMode === null) return false;
    const sameBlob = mine.newBlob !== null && theirs.newBlob?.startsWith(mine.newBlob) === true;
    if (mine.hunks.length === 0 && mine.newBlob !== null) return sameBlob;
    // One side may show a rename that the other shows as a new file. Otherwise the lines must agree,
    // since a diff that was edited by hand keeps its old index line.
    if (sameBlob && mine.oldPath !== theirs.oldPath) return true;
    return mine.oldPath === theirs.oldPath && linesOf(mine, marks) === linesOf(theirs, marks);
  };
  return (
    change.files.length > 0 && change.files.every((mine) => commit.files.some((theirs) => same(mine, theirs)))
  );
}

/**
 * Those of `commits` that the history of `tip` says it took out again, alone or with the merge that
 * brought them. A revert that was itself reverted does not count.
 */
async function revertedCommits(git: Git, tip: string, commits: readonly string[]): Promise<Set<string>> {
  const later = ["--topo-order", "--fixed-strings", "--grep=This reverts commit ", `${commits[0]}..${tip}`];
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

/** For each change that the history of `tip` has and has not undone, the commit that made it. */
export async function findAlreadyMerged(
  git: Git,
  tip: string,
  changes: readonly Change[],
): Promise<Map<Change, string>> {
  const merged = new Map<Change, string>();
  if (changes.length === 0) return merged;
  // The common case, and a cheap one: the files are still as the author found them.
  const preimages = preimagesOf(changes);
  const distinctive = preimages.length > 0 && preimages.every(({ exists, blob }) => !exists || blob !== null);
  if (distinctive && (await lacking(git, tip, preimages)).length === 0) return merged;

  const commits = await findSimilarCommits(git, tip, changes);
  for (const change of changes) {
    const commit = commits.find((candidate) => has(candidate, change));
    if (commit) merged.set(change, commit.id);
  }
  const found = [...merged.keys()];
  if (found.length === 0 || (await tryApply(git, tip, found.toReversed(), { reverse: true })).ok)
    return merged;
  // Later commits changed the same lines: either they built on the series, or they took it out.
  if ((await tryApply(git, tip, found)).ok) return new Map();
  const reverted = await revertedCommits(git, tip, [...merged.values()]);
  return new Map([...merged].filter(([, commit]) => !reverted.has(commit)));
}
