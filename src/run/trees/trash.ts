import { randomUUID } from "node:crypto";
import { mkdir, readdir, rename } from "node:fs/promises";
import { join } from "node:path";
import { errorCode } from "../../util/errors.js";
import { removeInBackground, removeTree } from "../../util/remove.js";

/** Takes a directory out of the state at once. Its files are removed by a process that nobody waits for. */
export async function discard(state: string, dir: string): Promise<void> {
  const place = join(state, "trash", randomUUID());
  try {
    await mkdir(join(state, "trash"), { recursive: true, mode: 0o700 });
    await rename(dir, place);
    removeInBackground([place]);
  } catch (error) {
    // A full disk may have no room for the new name.
    if (errorCode(error) !== "ENOENT") await removeTree(dir);
  }
}

/** What is being removed, or was left when that was cut short. */
export async function listTrash(state: string): Promise<string[]> {
  return (await readdir(join(state, "trash")).catch(() => [])).map((name) => join(state, "trash", name));
}
