import { spawn } from "node:child_process";
import { once } from "node:events";
import { type FileHandle, mkdir, open, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { BotError, errorCode } from "./errors.js";

export type Release = () => Promise<void>;

const BUSY = 75;

/** `flock` locks the open file that it shares with us, so the lock outlives it and dies with us. */
async function flock(file: FileHandle, flags: string[], signal?: AbortSignal): Promise<boolean> {
  const child = spawn("flock", [...flags, "-E", String(BUSY), "3"], {
    stdio: ["ignore", "ignore", "ignore", file.fd],
    signal,
  });
  const [status] = await once(child, "exit").catch((error: unknown) => {
    signal?.throwIfAborted();
    throw errorCode(error) === "ENOENT" ? new BotError("flock is missing; install util-linux") : error;
  });
  if (status !== 0 && status !== BUSY) throw new BotError("the state directory does not allow file locks");
  return status === 0;
}

async function acquire(path: string, flags: string[], signal?: AbortSignal): Promise<Release | null> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  for (;;) {
    const file = await open(path, "a");
    let held = false;
    try {
      if (!(await flock(file, flags, signal))) return null;
      // The last holder may have removed the file; a lock on that one guards nothing.
      held = (await stat(path).catch(() => null))?.ino === (await file.stat()).ino;
      if (held) return () => file.close();
    } finally {
      if (!held) await file.close();
    }
  }
}

/** Null when another process holds the lock. */
export function tryLock(path: string): Promise<Release | null> {
  return acquire(path, ["-n"]);
}

export async function lock(
  path: string,
  mode: "shared" | "exclusive",
  signal?: AbortSignal,
): Promise<Release> {
  const release = await acquire(path, [`--${mode}`], signal);
  if (!release) throw new BotError(`cannot lock ${path}`);
  return release;
}

export async function withLock<T>(path: string, action: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const release = await lock(path, "exclusive", signal);
  try {
    return await action();
  } finally {
    await release();
  }
}
