import type { FileDiff } from "../../mail/parse/diff.js";
import type { Change } from "../apply/change.js";
import { tryApply } from "../apply/try-apply.js";
import type { Git } from "../git/git.js";
import { lacking, preimagesOf } from "./find-by-blobs.js";
import { revertedCommits } from "./reverts.js";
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

/** For each change that the history of `tip` has and has not undone, the commit that made it. */
export async function findAlreadyMerged(
  git: Git,
  tip: string,
  changes: readonly Change[],
): Promise<Map<Change, string>> {
  const landed = new Map<Change, string>();
  if (changes.length === 0) return landed;
  // The common case, and a cheap one: the files are still as the author found them.
  const preimages = preimagesOf(changes);
  const telling = preimages.length > 0 && preimages.every(({ exists, blob }) => !exists || blob !== null);
  if (telling && (await lacking(git, tip, preimages)).length === 0) return landed;

  const commits = await findSimilarCommits(git, tip, changes);
  for (const change of changes) {
    const commit = commits.find((candidate) => has(candidate, change));
    if (commit) landed.set(change, commit.id);
  }
  const found = [...landed.keys()];
  if (found.length === 0 || (await tryApply(git, tip, found.toReversed(), { reverse: true })).ok)
    return landed;
  // Later commits changed the same lines: either they built on the series, or they took it out.
  if ((await tryApply(git, tip, found)).ok) return new Map();
  const reverted = await revertedCommits(git, tip, [...landed.values()]);
  return new Map([...landed].filter(([, commit]) => !reverted.has(commit)));
}
