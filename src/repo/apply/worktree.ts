import { randomUUID } from "node:crypto";
import { mkdir, readdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { tryLock, withLock } from "../../util/lock.js";
import { Git } from "../git/git.js";
import { alternate, type MirrorDir } from "../mirror/mirror-dir.js";

/**
 * A worktree of the mirror with an index, refs and objects of its own. Nothing is ever checked out
 * in it, so no patch writes a file on the host. The mirror keeps no list of worktrees: they cannot
 * collide, and removing the directory is all there is to removing one.
 */
export interface Worktree {
  dir: string;
  git: Git;
  /** As `git`, with the user's proxies and credentials. */
  network: Git;
  /** Moves the objects that were made here to where the mirror's readers see them. */
  keepObjects(): Promise<void>;
}

async function moveObjects(from: string, to: string): Promise<void> {
  for (const folder of await readdir(from)) {
    if (folder === "info") continue;
    await mkdir(join(to, folder), { recursive: true });
    const names = (await readdir(join(from, folder))).filter((name) => !/^tmp_|\.keep$/.test(name));
    // A pack is found through its index, so that goes last.
    names.sort((a, b) => Number(a.endsWith(".idx")) - Number(b.endsWith(".idx")));
    for (const name of names) await rename(join(from, folder, name), join(to, folder, name));
  }
}

async function create(mirrorDir: MirrorDir, dir: string, borrowed: string): Promise<Worktree> {
  const [objects, files] = [join(dir, "objects"), join(dir, "files")];
  for (const path of [join(objects, "info"), files]) await mkdir(path, { recursive: true });
  await writeFile(join(objects, "info/alternates"), alternate(borrowed));
  await writeFile(join(dir, "commondir"), `${mirrorDir.dir}\n`);
  await writeFile(join(dir, "HEAD"), "ref: refs/worktree/unborn\n");
  const env = { GIT_DIR: dir, GIT_OBJECT_DIRECTORY: objects };
  return {
    dir,
    git: new Git(files, { ...mirrorDir.upstream.env, ...env, GIT_WORK_TREE: files }, mirrorDir.signal),
    network: mirrorDir.network.with(env),
    keepObjects: () => moveObjects(objects, mirrorDir.applied),
  };
}

async function remove(dir: string): Promise<void> {
  await rm(dir, { recursive: true, force: true, maxRetries: 3 });
  await rm(`${dir}.lock`, { force: true });
}

/** `borrowed` is the set of the mirror's objects that the worktree sees. */
export async function withWorktree<T>(
  mirrorDir: MirrorDir,
  borrowed: "objects" | "applied",
  action: (worktree: Worktree) => Promise<T>,
): Promise<T> {
  await mkdir(mirrorDir.worktrees, { recursive: true });
  const dir = join(mirrorDir.worktrees, randomUUID());
  return withLock(`${dir}.lock`, async () => {
    try {
      return await action(await create(mirrorDir, dir, mirrorDir[borrowed]));
    } finally {
      await remove(dir);
    }
  });
}

/** Removes the worktrees of processes that were killed. */
export async function removeStaleWorktrees(mirrorDir: MirrorDir): Promise<void> {
  const names = await readdir(mirrorDir.worktrees).catch(() => []);
  for (const name of new Set(names.map((entry) => entry.replace(/\.lock$/, "")))) {
    const dir = join(mirrorDir.worktrees, name);
    const release = await tryLock(`${dir}.lock`);
    if (release) await remove(dir).finally(release);
  }
}
