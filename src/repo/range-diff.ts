import type { Settings } from "../config/settings.js";
import { withWorktree } from "./apply/worktree.js";
import { asLines, type Git } from "./git/git.js";
import { writeCommit } from "./git/objects.js";
import { findRepository } from "./mirror/find-repository.js";
import { MirrorDir } from "./mirror/mirror-dir.js";
import type { Applied } from "./types.js";

/**
 * A series as commits that hold only the files it touches. They make the same patches, and need nothing of
 * the base, which may be rewound and pruned before the next version comes.
 */
export interface Snapshot {
  range: string;
  pack: Buffer;
}

const RAW_LINE = /^:(\d+) (\d+) (\w+) (\w+) \w+\t(.*)$/gm;
const COMMITTER = ["user.name=patchtap", "user.email=patchtap@invalid"];
/** What `git format-patch` uses: the two sides are known to be versions of one series. */
const CREATION_FACTOR = 999;

/** Each changed path, with its lines for `update-index`. The mode 0 stands for no file. */
async function entriesChanged(
  git: Git,
  commit: string,
): Promise<{ path: string; old: string; now: string }[]> {
  const raw = await git.text(["diff-tree", "-r", "--no-commit-id", commit]);
  return [...raw.matchAll(RAW_LINE)].map(([, oldMode, mode, oldId, id, path = ""]) => ({
    path,
    old: `${oldMode} ${oldId}\t${path}`,
    now: `${mode} ${id}\t${path}`,
  }));
}

async function treeWith(git: Git, entries: string[]): Promise<string> {
  await git.bytes(["update-index", "--index-info"], { input: asLines(entries) });
  return git.text(["write-tree"]);
}

async function inWorktree<T>(
  settings: Settings,
  signal: AbortSignal,
  action: (git: Git) => Promise<T>,
): Promise<T> {
  const source = await findRepository(settings, settings.configDir, signal);
  return withWorktree(new MirrorDir(settings.state, source, signal), "applied", ({ git }) => action(git));
}

export function takeSnapshot(
  settings: Settings,
  { patches }: Applied,
  signal: AbortSignal,
): Promise<Snapshot> {
  return inWorktree(settings, signal, async (git) => {
    const steps = [];
    for (const patch of patches) steps.push({ ...patch, entries: await entriesChanged(git, patch.commit) });
    const atFirst = new Map(
      steps.toReversed().flatMap(({ entries }) => entries.map(({ path, old }) => [path, old])),
    );
    const files = await treeWith(git, [...atFirst.values()]);
    const start = await git.text(["commit-tree", "-m", "base", files], { config: COMMITTER });
    let tip = start;
    for (const { entries, author, message } of steps) {
      const tree = await treeWith(
        git,
        entries.map(({ now }) => now),
      );
      tip = await writeCommit(git, { tree, parent: tip, time: 0, author: { ...author, time: 0 }, message });
    }
    const pack = await git.bytes(["pack-objects", "--revs", "--stdout", "--quiet"], {
      input: asLines([tip]),
    });
    return { range: `${start}..${tip}`, pack };
  });
}

/** What `git range-diff` prints, less the ids of the commits, which nobody else has. */
export function rangeDiff(
  settings: Settings,
  [earlier, later]: [Snapshot, Snapshot],
  signal: AbortSignal,
): Promise<string> {
  return inWorktree(settings, signal, async (git) => {
    for (const { pack } of [earlier, later]) await git.bytes(["index-pack", "--stdin"], { input: pack });
    const flags = ["--no-color", "--no-notes", `--creation-factor=${CREATION_FACTOR}`];
    const text = await git.text(["range-diff", ...flags, earlier.range, later.range]);
    return text
      .split("\n")
      .map((line) => line.replace(/^ {0,3}(\d+|-): +\S+ ([=!<>]) +(\d+|-): +\S+/, "$1: $2 $3:"))
      .join("\n");
  });
}
