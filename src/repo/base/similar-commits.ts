import { type FileDiff, parseDiff, pathsOf } from "../../mail/parse/diff.js";
import { isPlainName } from "../../util/git-names.js";
import { type Change, diffsOfCommits, readCommits } from "../apply/change.js";
import type { Git } from "../git/git.js";

const RECENT_COMMITS = 2000;
/** Diffs are costly. These many of the latest commits, and of the authors' own, get one whatever their title. */
const LATEST_COMMITS = 50;
const AUTHORS_COMMITS = 200;
const DAY_SECONDS = 24 * 60 * 60;
const MAX_PATHSPECS = 500;

export interface SimilarCommit {
  id: string;
  title: string;
  files: FileDiff[];
}

/** From the latest commits, and for an older series from those of the year after it was written. */
async function commitsToSearch(git: Git, tip: string, changes: readonly Change[]): Promise<string[]> {
  let commits = await readCommits(git, ["--no-merges", `--max-count=${RECENT_COMMITS}`, tip]);
  const written = Math.max(...changes.map(({ author }) => author.time));
  const [since, until] = [written - 7 * DAY_SECONDS, written + 365 * DAY_SECONDS];
  if (since > 0 && since < (commits[RECENT_COMMITS - 1]?.time ?? 0)) {
    const older = await readCommits(git, ["--no-merges", `--max-age=${since}`, `--min-age=${until}`, tip]);
    commits = commits.concat(older);
  }
  const titles = new Set(changes.map(({ title }) => title));
  const addresses = new Set(changes.map(({ author }) => author.address));
  const byAuthors = new Set(
    commits.filter(({ author }) => addresses.has(author.address)).slice(0, AUTHORS_COMMITS),
  );
  const likely = commits.filter(
    (commit, index) => index < LATEST_COMMITS || titles.has(commit.title) || byAuthors.has(commit),
  );
  return [...new Set(likely.map(({ id }) => id))];
}

/** Pathspecs that cover the paths and can be passed as arguments; none covers all. */
function pathspecs(paths: string[]): string[] {
  const specs = paths.map((path) => {
    const parts = path.split("/");
    const odd = parts.findIndex((part) => !isPlainName(part) || /^\.{0,2}$/.test(part));
    return (odd === -1 ? parts : parts.slice(0, odd)).join("/");
  });
  const distinct = [...new Set(specs)];
  return distinct.includes("") || distinct.length > MAX_PATHSPECS ? [] : distinct;
}

/** Commits of `tip` that may be the changes, newest first, with their diffs to the changes' files. */
export async function findSimilarCommits(
  git: Git,
  tip: string,
  changes: readonly Change[],
): Promise<SimilarCommit[]> {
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
