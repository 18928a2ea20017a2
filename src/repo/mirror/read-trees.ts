import { resolve } from "node:path";
import DataLoader from "dataloader";
import { LRUCache } from "lru-cache";
import { parseDiff, pathOf } from "../../mail/parse/diff.js";
import { BotError } from "../../util/errors.js";
import { decodeName, isPlainName } from "../../util/git-names.js";
import { withWorktree } from "../apply/worktree.js";
import {
  commitTime,
  listEntries,
  lookUp,
  readObjects,
  SUBMODULE_MODE,
  type TreeEntry,
  writeCommit,
} from "../git/objects.js";
import { Merger } from "../merge/merger.js";
import { writeTree } from "../merge/write-tree.js";
import type { ChangedFile, FileChange, Trees } from "../types.js";
import type { MirrorDir } from "./mirror-dir.js";

const CACHED_LISTINGS = 16;
/** What a command line holds with room to spare. */
const MAX_PATH_BYTES = 64_000;
/** A check asks the same questions many times, and starting git costs more than most answers. */
const RECENT = {
  maxSize: 8 * 2 ** 20,
  sizeCalculation: (bytes: Buffer, key: string): number => bytes.length + key.length + 200,
  // Garbage collection may remove what an answer names.
  ttl: 5 * 60_000,
};
/** A larger read is a search of the whole tree, which would only push the rest out. */
const MAX_CACHED_BATCH = 50;
const isFullId = (name: string): boolean => /^[0-9a-f]{40,}$/.test(name);
const STATUSES: Record<string, ChangedFile["status"]> = { A: "added", D: "deleted", R: "renamed" };

/** The entries that the paths name, or that lie below one. */
function within(entries: Map<string, TreeEntry>, paths: readonly string[]): [string, TreeEntry][] {
  const wanted = new Set(paths.map((path) => path.replace(/\/+$/, "")));
  const isWanted = (path: string): boolean =>
    wanted.has(path) || (path.includes("/") && isWanted(path.slice(0, path.lastIndexOf("/"))));
  return [...entries].filter(([path]) => isWanted(path));
}

/** The files' names as arguments; none, which stands for all files, when arguments cannot hold them. */
function pathspec(files: readonly ChangedFile[]): string[] {
  const paths = [...new Set(files.flatMap(({ path, oldPath }) => [oldPath, path]))];
  return paths.every(isPlainName) && Buffer.byteLength(paths.join(" ")) <= MAX_PATH_BYTES ? paths : [];
}

export class StoredTrees implements Trees {
  private readonly listings = new LRUCache<string, Promise<Map<string, TreeEntry>>>({ max: CACHED_LISTINGS });
  private readonly recent = new LRUCache<string, Buffer>(RECENT);
  /** Each gives one git all that was asked for at the same time. */
  private readonly objects = new DataLoader(
    (ids: readonly string[]) => readObjects(this.mirrorDir.all, ids),
    { cache: false },
  );
  private readonly lookUps = new DataLoader((names: readonly string[]) => lookUp(this.mirrorDir.all, names), {
    cache: false,
  });

  constructor(protected readonly mirrorDir: MirrorDir) {}

  /** The output of a command that depends on `revisions` alone. */
  private async ask(args: string[], revisions: string[]): Promise<Buffer> {
    const key = args.join("\0");
    const known = this.recent.get(key);
    if (known) return known;
    const output = await this.mirrorDir.all.bytes(args);
    if (revisions.every(isFullId)) this.recent.set(key, output);
    return output;
  }

  async treeId(commit: string): Promise<string> {
    const name = `${commit}^{tree}`;
    const known = this.recent.get(name);
    if (known) return known.toString();
    const found = await this.lookUps.load(name);
    if (typeof found === "string") throw new BotError(`the tree of ${commit} is ${found} in the repository`);
    if (isFullId(commit)) this.recent.set(name, Buffer.from(found.id));
    return found.id;
  }

  async listFiles(commit: string, directory = ""): Promise<string[]> {
    const prefix = directory === "" || directory === "." ? "" : directory.replace(/\/*$/, "/");
    return [...(await this.entries(commit))]
      .filter(([path, { mode }]) => path.startsWith(prefix) && mode !== SUBMODULE_MODE)
      .map(([path]) => path);
  }

  async listLinks(commit: string): Promise<string[]> {
    return [...(await this.entries(commit))]
      .filter(([, { mode }]) => mode === "120000")
      .map(([path]) => path);
  }

  async readFiles(commit: string, paths: readonly string[]): Promise<Map<string, Buffer>> {
    const entries = await this.entries(commit);
    const files = [...new Set(paths)].flatMap((path) => {
      const entry = entries.get(path);
      return entry && entry.mode !== SUBMODULE_MODE ? [{ path, id: entry.id }] : [];
    });
    const contents = new Map(files.map(({ id }) => [id, this.recent.get(id)]));
    const unread = [...contents.keys()].filter((id) => !contents.get(id));
    for (const [index, content] of (await Promise.all(unread.map((id) => this.objects.load(id)))).entries()) {
      const id = unread[index] as string;
      contents.set(id, content);
      // Copied, since each is a view of the whole batch.
      if (unread.length <= MAX_CACHED_BATCH) this.recent.set(id, Buffer.from(content));
    }
    return new Map(files.map(({ path, id }) => [path, contents.get(id) as Buffer]));
  }

  private diff(format: string[], from: string, to: string, paths: string[] = []): Promise<Buffer> {
    const command = ["diff-tree", "-r", "-M", ...format];
    return this.ask([...command, "--end-of-options", from, to, "--", ...paths], [from, to]);
  }

  async changedFiles(from: string, to: string): Promise<ChangedFile[]> {
    const fields = (await this.diff(["--name-status", "-z"], from, to)).toString("latin1").split("\0");
    const files: ChangedFile[] = [];
    for (let at = 0; at < fields.length - 1; ) {
      const status = STATUSES[fields[at++]?.[0] ?? ""] ?? "modified";
      const oldPath = decodeName(fields[at++] ?? "");
      files.push({ status, oldPath, path: status === "renamed" ? decodeName(fields[at++] ?? "") : oldPath });
    }
    return files;
  }

  async changes(from: string, to: string, only?: readonly ChangedFile[]): Promise<FileChange[]> {
    if (only?.length === 0) return [];
    const diff = await this.diff(["-U0"], from, to, only && pathspec(only));
    const changes = new Map<string, FileChange>();
    for (const file of parseDiff(diff.toString("latin1"))) {
      const path = pathOf(file);
      const oldPath = file.oldPath ?? path;
      const hunks = file.hunks.map(({ lines: _, ...hunk }) => hunk);
      const change: FileChange = { status: oldPath === path ? "modified" : "renamed", path, oldPath, hunks };
      // A file that becomes a link, or the reverse, is shown as a deletion and then an addition.
      const deletion = changes.get(path);
      if (deletion) change.hunks = [...deletion.hunks, ...hunks];
      else if (file.oldPath === null) change.status = "added";
      else if (file.newPath === null) change.status = "deleted";
      changes.set(path, change);
    }
    return only ? only.flatMap(({ path }) => changes.get(path) ?? []) : [...changes.values()];
  }

  async writeArchive(commit: string, file: string): Promise<void> {
    await this.mirrorDir.all.bytes([
      "archive",
      "--format=tar",
      `--output=${resolve(file)}`,
      await this.treeId(commit),
    ]);
  }

  async graft(onto: string, from: string, paths: readonly string[]): Promise<string> {
    const removed = within(await this.entries(onto), paths).map(([path, { id }]): [string, TreeEntry] => [
      path,
      { mode: "0", id },
    ]);
    const added = within(await this.entries(from), paths);
    return withWorktree(this.mirrorDir, "applied", async ({ git, keepObjects }) => {
      await git.bytes(["read-tree", onto]);
      const tree = await writeTree(git, [...removed, ...added]);
      const time = await commitTime(git, onto);
      const commit = await writeCommit(git, { tree, parent: onto, time, message: `Files of ${from}` });
      await keepObjects();
      return commit;
    });
  }

  merger(signal?: AbortSignal): Merger {
    return new Merger(this.mirrorDir, signal);
  }

  entries(commit: string): Promise<Map<string, TreeEntry>> {
    const listing = this.listings.get(commit) ?? listEntries(this.mirrorDir.all, commit);
    this.listings.set(commit, listing);
    listing.catch(() => this.listings.delete(commit));
    return listing;
  }
}
