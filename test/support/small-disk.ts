import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { scratch } from "./scratch.js";

/** A tmpfs at `dir` that only commands behind `prefix` see, so that it needs no privilege. */
export async function startSmallDisk(megabytes: number) {
  const dir = scratch();
  // Under a made-up root, the sandbox would find no other user to become.
  const isRoot = process.getuid?.() === 0;
  const script = `mount -t tmpfs -o size=${megabytes}m tmpfs "$0" && echo mounted && exec cat`;
  const holder = spawn("unshare", [...(isRoot ? ["-m"] : ["-cm", "--keep-caps"]), "sh", "-c", script, dir], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(holder, "exit").then(() => []);
  if ((await Promise.race([once(holder.stdout, "data"), ended])).length === 0)
    throw new Error("cannot mount a tmpfs");
  const filler = `/proc/${holder.pid}/root${dir}/filler`;
  return {
    dir,
    prefix: ["nsenter", "-t", String(holder.pid), "-m", ...(isRoot ? [] : ["-U", "--preserve-credentials"])],
    fill() {
      try {
        writeFileSync(filler, Buffer.alloc(megabytes * 2 ** 20), { flag: "a" });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw error;
      }
    },
    free: () => rmSync(filler),
    stop: () => void holder.kill(),
  };
}
