import { BotError } from "../../util/errors.js";
import { decodeName } from "../../util/git-names.js";
import { type Commit, readCommits } from "../apply/change.js";
import { asLines, type Git } from "../git/git.js";

/** One commit on a branch's first-parent line: mostly the merge of a topic. */
export interface BranchEntry {
  commit: string;
  parent: string;
  /** Null unless it is a merge. */
  topicTip: string | null;
  /** The branch that the merge's subject names. */
  topic: string | null;
  /** The ordinary commits that it brings, oldest first. */
  commits: Commit[];
  /** Earlier entries whose commits its topic is built on. */
  needs: Set<BranchEntry>;
  /** It was reverted later, or is such a revert. */
  undone: boolean;
  /** The paths that it changes on the branch. */
  paths: string[];
}

/** What a branch has beyond a series' base. */
export interface IntegrationBranch {
  name: string;
  tip: string;
  /** Oldest first. */
  entries: BranchEntry[];
}

const MERGE_SUBJECT = /^Merge (?:(?:remote-tracking )?branch '(.+?)'|pull request #\d+ from (\S+))/;

function firstParentLine(commits: ReadonlyMap<string, Commit>, tip: string): Commit[] {
  const line: Commit[] = [];
  for (let at = commits.get(tip); at; at = commits.get(at.parents[0] ?? "")) line.push(at);
  return line.reverse();
}

/** Gives each commit to the first entry that reaches it. `commits` has parents before their children. */
function entriesOf(commits: ReadonlyMap<string, Commit>, line: readonly Commit[]): BranchEntry[] {
  const onLine = new Set(line.map(({ id }) => id));
  const owners = new Map<string, BranchEntry>();
  const entries = line.map(({ id, parents: [parent, ...merged], title }) => {
    if (parent === undefined) throw new BotError("it shares no history with the base");
    const [, branch, pull] = (merged.length > 0 && MERGE_SUBJECT.exec(title)) || [];
    const entry: BranchEntry = {
      commit: id,
      parent,
      topicTip: merged[0] ?? null,
      topic: branch ?? pull ?? null,
      commits: [],
      needs: new Set(),
      undone: false,
      paths: [],
    };
    owners.set(id, entry);
    const reached = new Set(merged);
    for (const other of reached) {
      const commit = commits.get(other);
      if (!commit || onLine.has(other)) continue;
      const owner = owners.get(other);
      if (owner) entry.needs.add(owner);
      else owners.set(other, entry);
      for (const above of owner ? [] : commit.parents) reached.add(above);
    }
    return entry;
  });
  for (const commit of commits.values()) {
    if (commit.parents.length === 1) owners.get(commit.id)?.commits.push(commit);
  }
  return entries;
}

/** `next` is never rewound between releases, so a topic leaves it by a revert. That may be reverted too. */
function markUndone(entries: readonly BranchEntry[]): void {
  for (const [at, entry] of [...entries.entries()].reverse()) {
    const [own] = entry.topicTip === null && !entry.undone ? entry.commits : [];
    const id = /^This reverts commit ([0-9a-f]{7,})/m.exec(own?.message ?? "")?.[1];
    const target = id && entries.slice(0, at).find(({ commit }) => commit.startsWith(id));
    if (target) entry.undone = target.undone = true;
  }
}

async function readPaths(git: Git, entries: readonly BranchEntry[]): Promise<void> {
  const input = asLines(entries.map(({ commit, parent }) => `${commit} ${parent}`));
  const output = await git.bytes(["diff-tree", "--stdin", "-r", "-z", "--no-renames"], { input });
  const byId = new Map(entries.map((entry) => [entry.commit, entry]));
  const fields = output.toString("latin1").split("\0");
  let entry: BranchEntry | undefined;
  for (let at = 0; at < fields.length; at++) {
    if (fields[at]?.startsWith(":")) entry?.paths.push(decodeName(fields[++at] ?? ""));
    else entry = byId.get(fields[at] ?? "");
  }
}

/** Reads the branch from `base` on. With the main branch below it, that one's newer topics are entries too. */
export async function readIntegrationBranch(
  git: Git,
  { name, tip }: { name: string; tip: string },
  base: string,
): Promise<IntegrationBranch> {
  const listed = await readCommits(git, ["--topo-order", "--reverse", tip, `^${base}`]);
  const commits = new Map(listed.map((commit) => [commit.id, commit]));
  const entries = entriesOf(commits, firstParentLine(commits, tip));
  markUndone(entries);
  if (entries.length > 0) await readPaths(git, entries);
  return { name, tip, entries };
}

/** Whether the entry has work of its own that is still in the branch. */
export function isLive({ undone, commits, paths }: BranchEntry): boolean {
  return !undone && commits.length > 0 && paths.length > 0;
}
