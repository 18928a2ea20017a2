import { execFile, spawn } from "node:child_process";
import { promisify } from "node:util";

const run = promisify(execFile);

// Detached from the terminal's signals, so that a second Ctrl-C does not leave half a tree.
const REMOVE = `trap '' INT; rm -rf -- "$@" 2>/dev/null || { chmod -R u+rwX -- "$@"; rm -rf -- "$@"; }`;

/** Removes a directory of the bot's own, whatever modes, depths and links a stranger's code left in it. */
export async function removeTree(dir: string): Promise<void> {
  await run("sh", ["-c", REMOVE, "sh", dir]);
}

/** The same, by a process that may outlive this one. It reports nothing, so the caller must look again some day. */
export function removeInBackground(dirs: readonly string[]): void {
  if (dirs.length === 0) return;
  spawn("sh", ["-c", REMOVE, "sh", ...dirs], { cwd: "/", detached: true, stdio: "ignore" })
    .on("error", () => {})
    .unref();
}
