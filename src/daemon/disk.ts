import { statfs } from "node:fs/promises";
import type { Settings } from "../config/settings.js";
import { formatSize } from "../config/units.js";

/** The name of the daemon's part. */
export const DISK = "disk";

/** A clause on why checks must wait for room; null when there is enough. */
export async function diskTrouble({ state, config }: Settings): Promise<string | null> {
  const { bavail, bsize } = await statfs(state);
  const { minFree } = config.storage;
  return bavail * bsize < minFree ? `${state} has less than ${formatSize(minFree)} free` : null;
}
