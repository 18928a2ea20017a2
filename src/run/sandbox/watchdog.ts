import { readdirSync, readFileSync, statfsSync } from "node:fs";
import type { Limits } from "../../config/schema.js";
import type { Limit } from "./types.js";

/** A tmpfs's size does not count its files' names and inodes, so each file is charged a block. */
const BYTES_PER_FILE = 4096;

function readStatus(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

function field(status: string, name: string): number {
  return Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0);
}

/**
 * The limit that a sandbox has reached, seen through its first process. The kernel holds each process and
 * each mount to its limit; this adds them up, and gives the stop a name. `mounts` are mount points, which
 * the sandbox cannot swap for links.
 */
export function reachedLimit(pid: number, mounts: Record<string, Limit>, limits: Limits): Limit | null {
  const root = `/proc/${pid}/root`;
  try {
    let bytes = 0;
    let threads = 0;
    for (const name of readdirSync(`${root}/proc`).filter((entry) => /^\d+$/.test(entry))) {
      const status = readStatus(`${root}/proc/${name}/status`);
      bytes += 1024 * (field(status, "RssAnon") + field(status, "RssShmem") + field(status, "VmSwap"));
      threads += field(status, "Threads");
    }
    if (bytes > limits.memory) return "memory";
    if (threads >= limits.processes) return "processes";
    for (const [mount, limit] of Object.entries(mounts)) {
      const { bavail, files, ffree } = statfsSync(root + mount);
      if (bavail === 0 || (files - ffree) * BYTES_PER_FILE > limits.disk) return limit;
    }
  } catch {
    // The sandbox ended while we looked.
  }
  return null;
}
