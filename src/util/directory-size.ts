import { lstat, readdir } from "node:fs/promises";
import { join } from "node:path";

/** The lengths of all that is below a small directory, in bytes. What is gone, or goes meanwhile, counts as 0. */
export async function directorySize(directory: string): Promise<number> {
  let total = 0;
  for (const name of await readdir(directory, { recursive: true }).catch(() => [])) {
    total += (await lstat(join(directory, name)).catch(() => null))?.size ?? 0;
  }
  return total;
}
