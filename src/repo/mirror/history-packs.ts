import { chmod, mkdir, readdir, readFile, rename, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { digest } from "../../util/digest.js";
import { withLock } from "../../util/lock.js";
import type { Progress } from "../../util/progress.js";
import { settleAll } from "../../util/promises.js";
import { asLines, type Git } from "../git/git.js";
import type { MirrorDir } from "./mirror-dir.js";

/**
 * A history is cut where the count of first parents is a multiple of these. So nearby commits, older ones too,
 * share all but the smallest pack, and yet none has an object from beyond its own past.
 */
const CUTS = [4096, 256, 16, 1];
/** With this many first parents, packing takes long enough to be worth a word. */
const LONG = 4096;
const UNUSED_LIFETIME = 7 * 24 * 60 * 60_000;

/** What a clone of one commit has. */
export interface History {
  /** Directories of packs. */
  packs: string[];
  /** Lines of a `packed-refs` file. */
  tags: string[];
  /** The commits at which a shallow source ends. */
  shallow: string[];
}

type Outline = Omit<History, "packs"> & { ranges: string[][] };

/** Packs the listed objects, and no others, into `dir`. */
export async function writePack(git: Git, objects: Buffer | string, dir: string): Promise<void> {
  // Deltas that exist are kept. A search for new ones would take minutes.
  const command = ["pack-objects", "--quiet", "--delta-base-offset", "--window=0", "--compression=1"];
  const name = await git.text([...command, join(dir, "pack")], {
    input: objects,
    config: ["pack.writeReverseIndex=false"],
  });
  for (const suffix of ["pack", "idx"]) await chmod(join(dir, `pack-${name}.${suffix}`), 0o444);
}

/** A partial clone lacks old files, which a checkout can do without. */
export function listObjects(git: Git, range: readonly string[]): Promise<Buffer> {
  return git.bytes(["rev-list", "--objects", "--missing=allow-any", "--stdin"], { input: asLines(range) });
}

function markUsed(path: string): Promise<boolean> {
  return utimes(path, new Date(), new Date()).then(
    () => true,
    () => false,
  );
}

/** The past of commits, in packs that are made once and never changed. */
export class HistoryPacks {
  private readonly dir: string;

  /** `refs` runs where the source's tags are. */
  constructor(
    private readonly mirrorDir: MirrorDir,
    private readonly refs: Git,
    private readonly progress?: Progress,
  ) {
    this.dir = join(mirrorDir.dir, "history");
  }

  /** Only a commit that the source has can be had `withTags`. */
  async of(commit: string, { withTags }: { withTags: boolean }): Promise<History> {
    const [allTags, ends] = await Promise.all([withTags ? this.tags([]) : [], this.shallowEnds()]);
    const file = join(this.dir, `${digest([commit, allTags, ends])}.json`);
    const { ranges, tags, shallow }: Outline = (await markUsed(file))
      ? JSON.parse(await readFile(file, "utf8"))
      : await this.outline(commit, file, { hasTags: allTags.length > 0, ends });
    return { packs: await settleAll(ranges.map((range) => this.pack(range, shallow))), tags, shallow };
  }

  async prune(): Promise<void> {
    for (const name of await readdir(this.dir).catch(() => [])) {
      const used = (await stat(join(this.dir, name)).catch(() => null))?.mtimeMs ?? Date.now();
      if (used < Date.now() - UNUSED_LIFETIME)
        await rm(join(this.dir, name), { recursive: true, force: true });
    }
  }

  private tags(filter: string[]): Promise<string[]> {
    return this.refs.lines(["for-each-ref", ...filter, "--format=%(objectname) %(refname)", "refs/tags"]);
  }

  private async shallowEnds(): Promise<string[]> {
    return (await readFile(join(this.mirrorDir.dir, "shallow"), "utf8").catch(() => "")).match(/\w+/g) ?? [];
  }

  private async outline(
    commit: string,
    file: string,
    { hasTags, ends }: { hasTags: boolean; ends: string[] },
  ): Promise<Outline> {
    const git = this.mirrorDir.all;
    const [line, tags, roots] = await Promise.all([
      git.lines(["rev-list", "--first-parent", "--reverse", commit, "--"]),
      hasTags ? this.tags([`--merged=${commit}`]) : [],
      ends.length > 0 ? git.lines(["rev-list", "--max-parents=0", commit, "--"]) : [],
    ]);
    if (line.length >= LONG) this.progress?.({ kind: "step", text: "Packing the history for the sandbox" });
    const cuts = [...new Set(CUTS.flatMap((size) => line[line.length - (line.length % size) - 1] ?? []))];
    const ranges = cuts.map((cut, index) => (index === 0 ? [cut] : [cut, `^${cuts[index - 1]}`]));
    if (tags.length > 0) ranges.push([...tags.map((tag) => tag.replace(/ .*/, "")), `^${commit}`]);
    const outline = { ranges, tags, shallow: roots.filter((root) => ends.includes(root)) };
    await mkdir(this.dir, { recursive: true });
    await writeFileAtomic(file, JSON.stringify(outline), { fsync: false });
    return outline;
  }

  private async pack(range: string[], shallow: string[]): Promise<string> {
    const dir = join(this.dir, digest([range, shallow]));
    if (await markUsed(dir)) return dir;
    const { all, signal } = this.mirrorDir;
    const make = async (): Promise<string> => {
      if (await markUsed(dir)) return dir;
      await rm(`${dir}.new`, { recursive: true, force: true });
      await mkdir(`${dir}.new`);
      await writePack(all, await listObjects(all, range), `${dir}.new`);
      await rename(`${dir}.new`, dir);
      return dir;
    };
    return withLock(`${dir}.lock`, make, signal);
  }
}
