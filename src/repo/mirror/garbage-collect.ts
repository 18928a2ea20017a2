import { readdir, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Config } from "../../config/schema.js";
import { tryLock } from "../../util/lock.js";
import type { MirrorDir } from "./mirror-dir.js";

const DAY = 24 * 60 * 60_000;

async function isOlder(path: string, milliseconds: number): Promise<boolean> {
  const entry = await stat(path).catch(() => null);
  return entry === null || entry.mtimeMs < Date.now() - milliseconds;
}

/** How often a mirror is tidied. */
function tidyInterval({ storage }: Config): number {
  return Math.min(DAY, storage.keep);
}

/** Every check writes all its objects anew, so age alone says which are done with. */
export async function dropAppliedObjects(mirrorDir: MirrorDir, config: Config): Promise<void> {
  const lifetime = tidyInterval(config) + config.limits.series;
  await writeFile(join(mirrorDir.dir, "tidied"), "");
  for (const folder of await readdir(mirrorDir.applied)) {
    if (folder === "info") continue;
    for (const name of await readdir(join(mirrorDir.applied, folder))) {
      // Git renews the time of a pack, and not of its index.
      const dated = join(mirrorDir.applied, folder, name.replace(/\.(idx|rev)$/, ".pack"));
      if (await isOlder(dated, lifetime)) await rm(join(mirrorDir.applied, folder, name), { force: true });
    }
  }
}

export function isTidyDue(mirrorDir: MirrorDir, config: Config): Promise<boolean> {
  return isOlder(join(mirrorDir.dir, "tidied"), tidyInterval(config));
}

/** Packs what many fetches brought, if git thinks it due and nobody is fetching. */
export async function repack(mirrorDir: MirrorDir): Promise<void> {
  const release = await tryLock(`${mirrorDir.dir}.lock`);
  if (release) await mirrorDir.upstream.bytes(["gc", "--auto", "--quiet"]).finally(release);
}
