import { execFile } from "node:child_process";
import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Settings } from "../config/settings.js";
import { evict, listWarm } from "../run/trees/warm-builds.js";
import { sweepWorkspaces } from "../run/trees/workspace.js";
import { RESULT_LIFETIME, resultsDirectory } from "./clashes/build-branch.js";

/** In bytes. `du` is quick on a whole build, and counts a hard-linked file once. */
async function diskUsage(dir: string): Promise<number> {
  const { stdout } = await promisify(execFile)("du", ["-sk", dir]).catch(() => ({ stdout: "0" }));
  return Number.parseInt(stdout, 10) * 1024;
}

/** Removes dead checks' trees, expired results, and the least recently used warm builds past `maxBytes`. */
export async function pruneBuilds({ state }: Settings, maxBytes: number): Promise<void> {
  await sweepWorkspaces(state);
  const results = resultsDirectory(state);
  for (const name of await readdir(results).catch(() => [])) {
    const written = (await stat(join(results, name)).catch(() => null))?.mtimeMs ?? 0;
    if (Date.now() - written > RESULT_LIFETIME) await rm(join(results, name), { force: true });
  }
  let kept = await diskUsage(results);
  for (const dir of await listWarm(state)) {
    const bytes = await diskUsage(dir);
    if (kept + bytes <= maxBytes || !(await evict(dir))) kept += bytes;
  }
}
