import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type FileDiff, parseDiff } from "../../mail/parse/diff.js";
import type { Patch } from "../../mail/types.js";
import { asLines, type Git, gitFailure } from "../git/git.js";
import type { Ident } from "../git/objects.js";
import type { Worktree } from "./worktree.js";

/** One patch, from a mail or from a commit, ready to be applied anywhere. */
export interface Change {
  number: number;
  title: string;
  message: string;
  author: Ident;
  diff: Buffer;
  /** A commit, or a numbered part of a series, may change nothing; any other mail with no diff is broken. */
  empty: boolean;
  files: FileDiff[];
  damage: string | null;
}

export interface Commit {
  id: string;
  parents: string[];
  /** The committer's, in seconds since 1970. */
  time: number;
  title: string;
  message: string;
  author: Ident;
}

function secondsOf(date: string | undefined): number {
  return Math.max(0, Math.floor(Date.parse(date ?? "") / 1000) || 0);
}

/** Takes the mail apart as `git am --keep-cr --scissors` does. */
async function changeOfPatch({ git, dir }: Worktree, patch: Patch): Promise<Change> {
  const [bodyFile, diffFile] = [join(dir, "body"), join(dir, "diff")];
  const result = await git.attempt(["mailinfo", "--scissors", bodyFile, diffFile], { input: patch.raw });
  // A mail that git cannot take apart leaves no diff, and is rejected for that.
  if (result.code !== 0 && !/empty patch|NUL byte/i.test(result.stderr)) throw gitFailure("mailinfo", result);
  const header = (name: string): string | undefined =>
    new RegExp(`^${name}: (.+)$`, "m").exec(result.stdout.toString())?.[1];
  const title = header("Subject") ?? patch.title;
  const body = (await readFile(bodyFile, "utf8")).replace(/[ \t\r]+/g, (blanks, at: number, all: string) =>
    all[at + blanks.length] === "\n" ? "" : blanks,
  );
  const diff = await readFile(diffFile);
  return {
    number: patch.number,
    title,
    message: `${`${title}\n\n${body}`.replace(/\n{3,}/g, "\n\n").trimEnd()}\n`,
    author: {
      name: header("Author") ?? patch.author.name,
      address: header("Email") ?? patch.author.address,
      time: secondsOf(header("Date")),
    },
    diff,
    empty: patch.empty ?? false,
    files: parseDiff(diff.toString("latin1")),
    damage: patch.damage,
  };
}

export async function changesOfPatches(worktree: Worktree, patches: readonly Patch[]): Promise<Change[]> {
  const changes: Change[] = [];
  for (const patch of patches) changes.push(await changeOfPatch(worktree, patch));
  return changes;
}

export async function readCommits(git: Git, selection: string[]): Promise<Commit[]> {
  const fields = "%H%n%P%n%ct%n%an%n%ae%n%at%n%s%n%B";
  const records = (await git.text(["log", "-z", `--format=${fields}`, ...selection, "--"])).split("\0");
  return records.slice(0, -1).map((record) => {
    const [id = "", above = "", time, name = "", address = "", written, title = "", ...body] =
      record.split("\n");
    const author = { name, address, time: Number(written) };
    const parents = above.split(" ").filter(Boolean);
    return { id, parents, time: Number(time), title, message: body.join("\n"), author };
  });
}

export async function changesOfCommits(git: Git, commits: readonly Commit[]): Promise<Change[]> {
  const changes: Change[] = [];
  for (const [index, { id, title, message, author }] of commits.entries()) {
    const diff = await git.bytes(["diff-tree", "-p", "-M", "--binary", "--no-commit-id", id]);
    const files = parseDiff(diff.toString("latin1"));
    const empty = diff.length === 0;
    changes.push({ number: index + 1, title, message, author, diff, empty, files, damage: null });
  }
  return changes;
}

/** The commits' diffs, each below a line "commit ID TITLE", for those that change something in `paths`. */
export function diffsOfCommits(git: Git, commits: readonly string[], paths: string[] = []): Promise<Buffer> {
  const args = ["diff-tree", "--stdin", "-p", "-M", "--full-index", "--format=commit %H %s", "--", ...paths];
  return git.bytes(args, { input: asLines(commits) });
}
