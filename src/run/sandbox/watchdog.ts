import { readdirSync, readFileSync, statfsSync } from "node:fs";
import type { Limits } from "../../config/schema.js";
import { sum } from "../../util/collections.js";
import type { Limit } from "./types.js";

/** A tmpfs's size does not count its files' names and inodes, so each file is charged a block. */
const BYTES_PER_FILE = 4096;
/** The unit of times in /proc, on every architecture that Node runs on. */
const TICK_MILLISECONDS = 10;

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

/** The directories in /proc of a sandbox's processes. Throws once it has ended. */
function processesOf(pid: number): string[] {
  const proc = `/proc/${pid}/root/proc`;
  return readdirSync(proc).flatMap((name) => (/^\d+$/.test(name) ? `${proc}/${name}` : []));
}

/** The processor time of a sandbox's processes, and of those that they have waited for. Null once it has ended. */
export function processorMilliseconds(pid: number): number | null {
  const ticksOf = (dir: string): number => {
    const stat = readStatus(`${dir}/stat`);
    // The process chooses its name, which ends at the last parenthesis.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return sum(fields.slice(11, 15), Number);
  };
  try {
    return TICK_MILLISECONDS * sum(processesOf(pid), ticksOf);
  } catch {
    return null;
  }
}

/** What the files on one of a sandbox's mounts take. 0 once it has ended. */
export function bytesUsed(pid: number, mount: string): number {
  try {
    const { blocks, bfree, bsize } = statfsSync(`/proc/${pid}/root${mount}`);
    return (blocks - bfree) * bsize;
  } catch {
    return 0;
  }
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
    for (const dir of processesOf(pid)) {
      const status = readStatus(`${dir}/status`);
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
