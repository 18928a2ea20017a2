import { attempt } from "./attempt.js";
import { type Change, diffsOfCommits } from "./change.js";
import { type FileDiff, parseDiff, pathsOf } from "./diff.js";
import type { Git } from "./git.js";
import { isPlainName } from "./names.js";
import { lacking, preimagesOf } from "./preimages.js";
import { revertedCommits } from "./reverts.js";

const RECENT_COMMITS = 1500;
const DAY_SECONDS = 24 * 60 * 60;
const MAX_PATHSPECS = 500;

interface Candidate {
  id: string;
  title: string;
  files: FileDiff[];
}

/** The latest commits, and for an older series those of the year after it was written. */
async function commitsToSearch(git: Git, tip: string, changes: readonly Change[]): Promise<string[]> {
  const list = ["rev-list", "--no-merges", tip];
  const dated = await git.lines([...list, "--timestamp", `--max-count=${RECENT_COMMITS}`]);
  const recent = dated.map((line) => line.slice(line.indexOf(" ") + 1));
  const written = Math.max(...changes.map(({ author }) => author.time));
  const [since, until] = [written - 7 * DAY_SECONDS, written + 365 * DAY_SECONDS];
  if (recent.length < RECENT_COMMITS || since < 0 || Number.parseInt(dated.at(-1) ?? "", 10) < since)
    return recent;
  return [
    ...new Set([...recent, ...(await git.lines([...list, `--max-age=${since}`, `--min-age=${until}`]))]),
  ];
}

/** Pathspecs that cover the paths and can be passed as arguments; none covers all. */
function pathspecs(paths: string[]): string[] {
  const specs = paths.map((path) => {
    const parts = path.split("/");
    const odd = parts.findIndex((part) => !isPlainName(part) || /^\.{0,2}$/.test(part));
    return parts.slice(0, paths.length > MAX_PATHSPECS ? Math.min(1, odd >>> 0) : odd >>> 0).join("/");
  });
  const distinct = [...new Set(specs)];
  return distinct.includes("") || distinct.length > MAX_PATHSPECS ? [] : distinct;
}

async function candidates(git: Git, tip: string, changes: readonly Change[]): Promise<Candidate[]> {
  const paths = pathspecs(pathsOf(changes.flatMap(({ files }) => files)));
  const diffs = await diffsOfCommits(git, await commitsToSearch(git, tip, changes), paths);
  return diffs
    .toString("latin1")
    .split(/(?:^|\n)commit /)
    .slice(1)
    .map((text) => {
      const [, id = "", title = ""] = /^(\w+) ([^\n]*)/.exec(text) ?? [];
      return { id, title: Buffer.from(title, "latin1").toString(), files: parseDiff(text) };
    });
}

/** Maintainers trim trailing blanks as they apply. */
function linesOf(file: FileDiff, marks: RegExp): string {
  return file.hunks
    .flatMap(({ lines }) => lines.filter((line) => marks.test(line)).map((line) => line.trimEnd()))
    .join("\n");
}

/** The same lines in another context are the same change only under the same title. */
function has(commit: Candidate, change: Change): boolean {
  const marks = commit.title === change.title ? /^[-+]/ : /^([-+ ]|$)/;
  const same = (mine: FileDiff, theirs: FileDiff): boolean => {
    if (mine.newPath === null) return theirs.oldPath === mine.oldPath && theirs.newPath !== mine.oldPath;
    if (mine.newPath !== theirs.newPath) return false;
    if (mine.newMode !== null && theirs.newMode !== null && mine.newMode !== theirs.newMode) return false;
    if (mine.oldPath !== null && mine.newMode !== null && theirs.newMode === null) return false;
    const sameBlob = mine.newBlob !== null && theirs.newBlob?.startsWith(mine.newBlob) === true;
    if (mine.hunks.length === 0 && mine.newBlob !== null) return sameBlob;
    // A diff that was edited by hand keeps its old index line, so the ids alone prove nothing.
    if (sameBlob && mine.oldPath !== theirs.oldPath) return true;
    return mine.oldPath === theirs.oldPath && linesOf(mine, marks) === linesOf(theirs, marks);
  };
  return (
    change.files.length > 0 && change.files.every((mine) => commit.files.some((theirs) => same(mine, theirs)))
  );
}

/** For each change that the history of `tip` has and has not undone, the commit that made it. */
export async function findLanded(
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

  const commits = await candidates(git, tip, changes);
  for (const change of changes) {
    const commit = commits.find((candidate) => has(candidate, change));
    if (commit) landed.set(change, commit.id);
  }
  const found = [...landed.keys()];
  if (found.length === 0 || (await attempt(git, tip, found.toReversed(), { reverse: true })).ok)
    return landed;
  // Later commits changed the same lines: either they built on the series, or they took it out.
  if ((await attempt(git, tip, found)).ok) return new Map();
  const reverted = await revertedCommits(git, tip, [...landed.values()]);
  return new Map([...landed].filter(([, commit]) => !reverted.has(commit)));
}
