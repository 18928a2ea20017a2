import { execFile } from "node:child_process";
import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Settings } from "../config/settings.js";
import { inventoriesDirectory } from "../run/trees/build-needs.js";
import { listTrash } from "../run/trees/trash.js";
import { listWarm } from "../run/trees/warm-builds.js";
import { discardIfUnused, sweepWorkspaces } from "../run/trees/workspace.js";
import { removeTree } from "../util/remove.js";
import { pruneResults } from "./memory/result-store.js";

/** In bytes. `du` is quick on a whole build, and counts a hard-linked file once. */
async function diskUsage(dir: string): Promise<number> {
  const { stdout } = await promisify(execFile)("du", ["-sk", dir]).catch(() => ({ stdout: "0" }));
  return Number.parseInt(stdout, 10) * 1024;
}

const INVENTORY_LIFETIME = 90 * 24 * 60 * 60_000;

async function removeOlder(dir: string, milliseconds: number): Promise<void> {
  for (const name of await readdir(dir).catch(() => [])) {
    const written = (await stat(join(dir, name)).catch(() => null))?.mtimeMs ?? 0;
    if (Date.now() - written > milliseconds) await rm(join(dir, name), { force: true });
  }
}

/**
 * Removes dead checks' trees, expired results, and the least recently used builds past `maxBytes`: those of series
 * before those of bases. The room is free when it returns.
 */
export async function pruneBuilds({ state }: Settings, maxBytes: number): Promise<void> {
  await sweepWorkspaces(state);
  await removeOlder(inventoriesDirectory(state), INVENTORY_LIFETIME);
  let kept = await pruneResults(state);
  for (const dir of [...(await listWarm(state)), ...(await listWarm(state, "rounds"))]) {
    const bytes = await diskUsage(dir);
    if (kept + bytes <= maxBytes || !(await discardIfUnused(state, dir))) kept += bytes;
  }
  for (const dir of await listTrash(state)) await removeTree(dir);
}
