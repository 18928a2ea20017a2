import { existsSync } from "node:fs";
import { readdir, rename, stat, utimes } from "node:fs/promises";
import { basename, join } from "node:path";
import { lock, type Release, withLock } from "../../util/lock.js";
import type { Candidate } from "./incremental-or-clean.js";
import type { Built } from "./run-build.js";
import { discardIfUnused } from "./workspace.js";

/**
 * `builds` has those of commits on the configured branches, which every check shares and no patch ever writes to.
 * `rounds` has the last tips of series, each under a kind that only its owner asks for.
 */
export type Shelf = "builds" | "rounds";

/** The builds that are kept between checks, the most recently used first. */
export async function listWarm(state: string, shelf: Shelf = "builds"): Promise<string[]> {
  const parent = join(state, shelf);
  const names = (await readdir(parent).catch(() => [])).filter((name) => !name.endsWith(".lock"));
  const used = async (dir: string): Promise<number> =>
    (await stat(`${dir}.lock`).catch(() => null))?.mtimeMs ?? 0;
  const builds = await Promise.all(
    names.map(async (name) => ({ dir: join(parent, name), used: await used(join(parent, name)) })),
  );
  return builds.sort((a, b) => b.used - a.used).map(({ dir }) => dir);
}

/** One shelf of builds, as one check uses it. It holds the `keep` that were used last. */
export class WarmBuilds {
  private readonly held: Release[] = [];

  constructor(
    readonly state: string,
    private readonly keep: number,
    private readonly signal?: AbortSignal,
    private readonly shelf: Shelf = "builds",
  ) {}

  /** The builds of one `kind`, by tree id. Any of them may be evicted at any time. */
  async list(kind: string): Promise<Candidate[]> {
    return (await listWarm(this.state, this.shelf)).flatMap((dir): Candidate[] => {
      const [, itsKind, tree] = /^(\w+)-(\w+)$/.exec(basename(dir)) ?? [];
      return itsKind === kind && tree ? [[tree, dir]] : [];
    });
  }

  /** Makes a build safe from eviction until `close`. False when there is none. */
  async hold(dir: string): Promise<boolean> {
    this.held.push(await lock(`${dir}.lock`, "shared", this.signal));
    await utimes(`${dir}.lock`, new Date(), new Date());
    return existsSync(dir);
  }

  /** One `kind` of build of a tree, made if need be, and held. */
  async get(kind: string, tree: string, make: () => Promise<Built>): Promise<Built> {
    const dir = this.pathOf(kind, tree);
    if (await this.hold(dir)) return { dir };
    const makeOnce = async (): Promise<Built> => {
      if (existsSync(dir)) return { dir };
      const built = await make();
      if ("failure" in built) return built;
      await rename(built.dir, dir);
      await this.evictSurplus();
      return { dir };
    };
    return withLock(`${dir}.making.lock`, makeOnce, this.signal);
  }

  /** Those that a check holds go another time. */
  async drop(kind: string): Promise<void> {
    for (const [, old] of await this.list(kind)) await discardIfUnused(this.state, old);
  }

  /** Puts the tree `built` in the place of the others of its `kind`. */
  async replace(kind: string, tree: string, built: string): Promise<void> {
    await this.drop(kind);
    const dir = this.pathOf(kind, tree);
    const release = await lock(`${dir}.lock`, "shared");
    try {
      if (!existsSync(dir)) await rename(built, dir);
      await this.evictSurplus();
    } finally {
      await release();
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.held.splice(0).map((release) => release()));
  }

  private pathOf(kind: string, tree: string): string {
    return join(this.state, this.shelf, `${kind}-${tree}`);
  }

  private async evictSurplus(): Promise<void> {
    for (const old of (await listWarm(this.state, this.shelf)).slice(this.keep)) {
      await discardIfUnused(this.state, old);
    }
  }
}
