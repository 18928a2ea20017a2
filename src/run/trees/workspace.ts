import { randomUUID } from "node:crypto";
import { mkdir, readdir, rm, rmdir } from "node:fs/promises";
import { join } from "node:path";
import { lock, tryLock } from "../../util/lock.js";
import { removeInBackground } from "../../util/remove.js";
import { discard, listTrash } from "./trash.js";

/** A directory that lasts as long as one check. */
export interface Workspace {
  /** A path in it that nothing has yet. */
  newPath(): string;
  /** Gives up one of its directories, without waiting for that to be removed. Nor does `close` wait. */
  discard(dir: string): Promise<void>;
  close(): Promise<void>;
}

/** Discards `dir` and removes its lock files, unless some process holds the lock. */
export async function discardIfUnused(state: string, dir: string): Promise<boolean> {
  const release = await tryLock(`${dir}.lock`);
  if (!release) return false;
  try {
    await discard(state, dir);
    for (const file of [`${dir}.making.lock`, `${dir}.lock`]) await rm(file, { force: true });
  } finally {
    await release();
  }
  return true;
}

/** Clears away what killed checks left behind. */
export async function sweepWorkspaces(state: string): Promise<void> {
  removeInBackground(await listTrash(state));
  const parent = join(state, "work");
  const names = await readdir(parent).catch(() => []);
  for (const name of new Set(names.map((entry) => entry.replace(/\.lock$/, "")))) {
    await discardIfUnused(state, join(parent, name));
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
    discard: (part) => discard(state, part),
    close: async () => {
      await rmdir(dir).catch(() => discard(state, dir));
      await rm(`${dir}.lock`, { force: true });
      await release();
    },
  };
}
