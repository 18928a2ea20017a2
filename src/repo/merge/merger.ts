import { BotError } from "../../util/errors.js";
import { decodeName } from "../../util/git-names.js";
import { remember } from "../../util/promises.js";
import { withWorktree } from "../apply/worktree.js";
import { Git, gitFailure } from "../git/git.js";
import { listEntries, readObjects, type TreeEntry, writeCommit } from "../git/objects.js";
import type { MirrorDir } from "../mirror/mirror-dir.js";
import { type ChangedLines, readChangedLines } from "./changed-lines.js";
import { type MergedText, parseConflicts } from "./conflict-hunks.js";
import { writeTree } from "./write-tree.js";

const USAGE_ERROR = 129;

export interface Merge {
  /** Files that conflict have markers in it. */
  tree: string;
  /** Each path that conflicts, with our side's entry if we have one. */
  conflicts: Map<string, TreeEntry | null>;
  labels: { ours: string; theirs: string };
}

/** Merges in the mirror, with no checkout. What it writes counts as applied, never as upstream. */
export class Merger {
  readonly git: Git;
  private readonly time = Math.floor(Date.now() / 1000);
  private readonly commits = new Map<string, Promise<string>>();
  private readonly changes = new Map<string, ChangedLines[]>();

  constructor(
    private readonly mirrorDir: MirrorDir,
    signal?: AbortSignal,
  ) {
    const { cwd, env } = mirrorDir.all;
    const signals = [signal, mirrorDir.signal].filter((one) => one !== undefined);
    this.git = new Git(cwd, env, AbortSignal.any(signals));
  }

  treeOf(commit: string): Promise<string> {
    return this.git.text(["rev-parse", "--verify", `${commit}^{tree}`]);
  }

  async isAncestor(commit: string, of: string): Promise<boolean> {
    return commit === of || (await this.git.ask(["merge-base", "--is-ancestor", commit, of])) !== null;
  }

  /** The lines that these commits change, and any that were read before: each search reads the same branch. */
  async changedLines(commits: readonly string[]): Promise<ReadonlyMap<string, ChangedLines[]>> {
    const unread = commits.filter((commit) => !this.changes.has(commit));
    for (const [commit, files] of await readChangedLines(this.git, unread)) this.changes.set(commit, files);
    return this.changes;
  }

  commit(tree: string, parent: string): Promise<string> {
    return remember(this.commits, `${tree} ${parent}`, () =>
      writeCommit(this.git, { tree, parent, time: this.time, message: "Trial merge" }),
    );
  }

  /**
   * Merges `theirs` into `tree`, which is taken to have the history of `parent`. With an ancestor of
   * `theirs` as the parent, that picks the changes between the two.
   */
  async merge(tree: string, parent: string, theirs: string): Promise<Merge> {
    const ours = await this.commit(tree, parent);
    const result = await this.git.attempt(
      ["merge-tree", "--write-tree", "-z", "--no-messages", ours, theirs],
      {
        config: ["merge.conflictStyle=diff3"],
      },
    );
    if (result.code === USAGE_ERROR) throw new BotError("a trial merge needs git 2.38 or later");
    const [merged = "", ...records] = result.stdout.toString("latin1").split("\0").filter(Boolean);
    if (result.code > 1 || merged === "") throw gitFailure("merge-tree", result);
    const conflicts: Merge["conflicts"] = new Map();
    for (const record of records) {
      const tab = record.indexOf("\t");
      const [mode = "", id = "", stage] = record.slice(0, tab).split(" ");
      const path = decodeName(record.slice(tab + 1));
      conflicts.set(path, stage === "2" ? { mode, id } : (conflicts.get(path) ?? null));
    }
    if (result.code === 1 && conflicts.size === 0) throw new BotError("the merge conflicts in no one file");
    return { tree: merged, conflicts, labels: { ours, theirs } };
  }

  /** The text of each conflicting file. It has no hunks when the conflict is over a name, a mode or bytes. */
  async readConflicts({ tree, conflicts, labels }: Merge): Promise<Map<string, MergedText>> {
    if (conflicts.size === 0) return new Map();
    const entries = await listEntries(this.git, tree);
    const files = [...conflicts.keys()].filter((path) => entries.get(path)?.mode.startsWith("100"));
    const contents = await readObjects(
      this.git,
      files.map((path) => entries.get(path)?.id ?? ""),
    );
    const textOf = (path: string): string => contents[files.indexOf(path)]?.toString("latin1") ?? "";
    return new Map([...conflicts.keys()].map((path) => [path, parseConflicts(textOf(path), labels)]));
  }

  writeBlob(latin1: string): Promise<string> {
    return this.git.text(["hash-object", "-w", "--stdin"], { input: Buffer.from(latin1, "latin1") });
  }

  /** `tree` with other entries at some paths; null removes one. */
  async replaceFiles(tree: string, files: ReadonlyMap<string, TreeEntry | null>): Promise<string> {
    if (files.size === 0) return tree;
    const entries = [...files].map(([path, entry]): [string, TreeEntry] => [
      path,
      entry ?? { mode: "0", id: tree },
    ]);
    return withWorktree(this.mirrorDir, "applied", async ({ git, keepObjects }) => {
      await git.bytes(["read-tree", tree]);
      const written = await writeTree(git, entries);
      await keepObjects();
      return written;
    });
  }
}
