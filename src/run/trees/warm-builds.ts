import { readdir, rename, stat, utimes } from "node:fs/promises";
import { basename, join } from "node:path";
import { lock, type Release, withLock } from "../../util/lock.js";
import { removeTree } from "../../util/remove.js";
import type { Candidate } from "./incremental-or-clean.js";
import type { Built } from "./run-build.js";
import { removeIfUnused } from "./workspace.js";

/** The builds that are kept between checks, the most recently used first. */
export async function listWarm(state: string): Promise<string[]> {
  const parent = join(state, "builds");
  const names = (await readdir(parent).catch(() => [])).filter((name) => !name.endsWith(".lock"));
  const used = async (dir: string): Promise<number> =>
    (await stat(`${dir}.lock`).catch(() => null))?.mtimeMs ?? 0;
  const builds = await Promise.all(
    names.map(async (name) => ({ dir: join(parent, name), used: await used(join(parent, name)) })),
  );
  return builds.sort((a, b) => b.used - a.used).map(({ dir }) => dir);
}

/** Removes a warm build unless a check is using it. */
export function evict(dir: string): Promise<boolean> {
  return removeIfUnused(dir, async () => {
    // Renamed first, so that a crash cannot leave half a tree under a valid name.
    await rename(dir, `${dir}.old`).catch(() => {});
    await Promise.all([removeTree(`${dir}.old`), removeTree(`${dir}.making.lock`)]);
  });
}

/** Builds of commits on the configured branches, shared by every check. No patch ever writes here. */
export class WarmBuilds {
  private readonly held: Release[] = [];

  constructor(
    private readonly state: string,
    private readonly keep: number,
    private readonly signal?: AbortSignal,
  ) {}

  /** The builds of one `kind`, by tree id. Any of them may be evicted at any time. */
  async list(kind: string): Promise<Candidate[]> {
    return (await listWarm(this.state)).flatMap((dir): Candidate[] => {
      const [, itsKind, tree] = /^(\w+)-(\w+)$/.exec(basename(dir)) ?? [];
      return itsKind === kind && tree ? [[tree, dir]] : [];
    });
  }

  /** One `kind` of build of a tree, made if need be. It is safe from eviction until `close`. */
  async get(kind: string, tree: string, make: () => Promise<Built>): Promise<Built> {
    const dir = join(this.state, "builds", `${kind}-${tree}`);
    this.held.push(await lock(`${dir}.lock`, "shared", this.signal));
    await utimes(`${dir}.lock`, new Date(), new Date());
    const exists = (): Promise<boolean> => stat(dir).then(Boolean, () => false);
    if (await exists()) return { dir };
    const makeOnce = async (): Promise<Built> => {
      if (await exists()) return { dir };
      const built = await make();
      if ("failure" in built) return built;
      await rename(built.dir, dir);
      for (const old of (await listWarm(this.state)).slice(this.keep)) await evict(old);
      return { dir };
    };
    return withLock(`${dir}.making.lock`, makeOnce, this.signal);
  }

  async close(): Promise<void> {
    await Promise.all(this.held.splice(0).map((release) => release()));
  }
}
