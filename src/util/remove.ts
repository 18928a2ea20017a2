import { execFile } from "node:child_process";
import { promisify } from "node:util";

const run = promisify(execFile);

/** Removes a directory of the bot's own, whatever modes, depths and links a stranger's code left in it. */
export async function removeTree(dir: string): Promise<void> {
  // Detached from the terminal's signals, so that a second Ctrl-C does not leave half a tree.
  const script = `trap '' INT; rm -rf -- "$1" 2>/dev/null || { chmod -R u+rwX -- "$1"; rm -rf -- "$1"; }`;
  await run("sh", ["-c", script, "sh", dir]);
}
