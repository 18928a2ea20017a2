import { type Commit, readCommits } from "../apply/change.js";
import { asLines, type Git } from "../git/git.js";
import { readAppliedFrom, sendingOf } from "./applied-from.js";
import { type ChangedLines, readChangedLines } from "./changed-lines.js";
import { type BranchEntry, type IntegrationBranch, isLive } from "./integration-branch.js";

/** Shorter lines, such as `}` and `test_done`, are in every patch. */
const TELLING_LENGTH = 12;
const MIN_SHARED_LINES = 3;
const SIMILAR_TITLES = 0.7;

export interface SeriesIdentity {
  /** The prerequisites are between the two as well: the series brings its own copy of them. */
  base: string;
  tip: string;
  /** Those of its mails, and of the thread above them. */
  messageIds: string[];
  /** The commit of the notes that give applied commits' Message-IDs. */
  notes: string | null;
}

function sameAuthor({ author: a }: Commit, { author: b }: Commit): boolean {
  return a.address.toLowerCase() === b.address.toLowerCase() || a.name === b.name;
}

function wordsOf({ title }: Commit): Set<string> {
  return new Set(title.toLowerCase().match(/[\p{L}\d_]+/gu));
}

function countShared<Item>(a: ReadonlySet<Item>, b: ReadonlySet<Item>): number {
  return [...a].filter((item) => b.has(item)).length;
}

function titleLikeness(a: Commit, b: Commit): number {
  const [mine, theirs] = [wordsOf(a), wordsOf(b)];
  return countShared(mine, theirs) / new Set([...mine, ...theirs]).size;
}

/** Both add the same file, or one has most of the lines that the other changes. */
function isSameWork(mine: readonly ChangedLines[], theirs: readonly ChangedLines[]): boolean {
  const newFiles = (files: readonly ChangedLines[]): Set<string> =>
    new Set(files.filter(({ isNew }) => isNew).map(({ path }) => path));
  const lines = (files: readonly ChangedLines[]): Set<string> =>
    new Set(
      files.flatMap(({ path, added }) =>
        added.filter((line) => line.length >= TELLING_LENGTH).map((line) => `${path} ${line}`),
      ),
    );
  const [a, b] = [lines(mine), lines(theirs)];
  return (
    countShared(newFiles(mine), newFiles(theirs)) > 0 ||
    countShared(a, b) >= Math.max(MIN_SHARED_LINES, Math.min(a.size, b.size) / 2)
  );
}

async function readPatchIds(git: Git, commits: readonly string[]): Promise<Map<string, string>> {
  const diffs = await git.bytes(["diff-tree", "--stdin", "-p", "--full-index"], { input: asLines(commits) });
  const lines = await git.lines(["patch-id", "--stable"], { input: diffs });
  return new Map(lines.map((line) => line.split(" ").reverse() as [string, string]));
}

/**
 * The entries that hold some version of the series. It errs towards yes: leaving out a topic too many
 * can only hide a clash, while keeping one too many would have the series clash with itself.
 */
export async function findEarlierVersions(
  git: Git,
  branch: IntegrationBranch,
  series: SeriesIdentity,
): Promise<BranchEntry[]> {
  const idsOf = (commits: readonly Commit[]): string[] => commits.map(({ id }) => id);
  const own = await readCommits(git, [series.tip, `^${series.base}`]);
  const ownLines = [...(await readChangedLines(git, idsOf(own))).values()].flat();
  const ownPaths = new Set(ownLines.map(({ path }) => path));
  const live = branch.entries.filter(isLive);
  const overlapping = live.filter(({ paths }) => paths.some((path) => ownPaths.has(path)));
  const byAuthor = ({ commits }: BranchEntry): Commit[] =>
    commits.filter((commit) => own.some((mine) => sameAuthor(mine, commit)));
  const [patchIds, lines, appliedFrom] = await Promise.all([
    readPatchIds(git, idsOf([...own, ...overlapping.flatMap(({ commits }) => commits)])),
    readChangedLines(git, idsOf(overlapping.flatMap(byAuthor))),
    series.notes === null ? null : readAppliedFrom(git, series.notes, idsOf(live.flatMap(byAuthor))),
  ]);
  const ownPatchIds = new Set(own.flatMap(({ id }) => patchIds.get(id) ?? []));
  const sendings = new Set(series.messageIds.map(sendingOf));

  return live.filter((entry) => {
    const authored = byAuthor(entry);
    const overlaps = overlapping.includes(entry);
    const titled = (commits: readonly Commit[], least: number): number =>
      commits.filter((commit) => own.some((mine) => titleLikeness(mine, commit) >= least)).length;
    return (
      entry.commits.some(({ id }) => ownPatchIds.has(patchIds.get(id) ?? "")) ||
      authored.some(({ id }) => appliedFrom?.get(id)?.some((mail) => sendings.has(sendingOf(mail)))) ||
      titled(authored, overlaps ? SIMILAR_TITLES : 1) > 0 ||
      // Somebody else has taken the series over.
      (overlaps && titled(entry.commits, 1) * 2 > entry.commits.length) ||
      isSameWork(
        ownLines,
        authored.flatMap(({ id }) => lines.get(id) ?? []),
      )
    );
  });
}
