import { randomUUID } from "node:crypto";
import { mkdir, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { lock, tryLock } from "../../util/lock.js";
import { removeTree } from "../../util/remove.js";

/** A directory that lasts as long as one check. */
export interface Workspace {
  /** A path in it that nothing has yet. */
  newPath(): string;
  close(): Promise<void>;
}

/** Removes `dir` and its lock file, unless some process holds the lock. */
export async function removeIfUnused(dir: string, remove = removeTree): Promise<boolean> {
  const release = await tryLock(`${dir}.lock`);
  if (!release) return false;
  try {
    await remove(dir);
    await rm(`${dir}.lock`, { force: true });
  } finally {
    await release();
  }
  return true;
}

/** Removes what killed checks left behind. */
export async function sweepWorkspaces(state: string): Promise<void> {
  const parent = join(state, "work");
  const names = await readdir(parent).catch(() => []);
  for (const name of new Set(names.map((entry) => entry.replace(/\.lock$/, "")))) {
    await removeIfUnused(join(parent, name));
  }
}

export async function openWorkspace(state: string): Promise<Workspace> {
  await sweepWorkspaces(state);
  const dir = join(state, "work", randomUUID());
  const release = await lock(`${dir}.lock`, "exclusive");
  await mkdir(dir, { mode: 0o700 });
  let made = 0;
  return {
    newPath: () => join(dir, String(made++)),
    close: async () => {
      await removeTree(dir);
      await rm(`${dir}.lock`, { force: true });
      await release();
    },
  };
}
