import { existsSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import { digest } from "../../util/digest.js";
import { withLock } from "../../util/lock.js";
import type { Git } from "../git/git.js";
import { listEntries, SUBMODULE_MODE, type TreeEntry } from "../git/objects.js";
import type { Submodule } from "../types.js";
import { FETCH, STALL } from "./fetch.js";
import type { Repository } from "./find-repository.js";
import { alternate, type MirrorDir } from "./mirror-dir.js";

const SHA256_LENGTH = 64;
/** A patch can add any number, and each costs a few processes. The rest stay empty. */
const MAX_SOUGHT = 100;

interface Settings {
  name: string;
  path?: string;
  url?: string;
}

export function gitlinks(entries: Map<string, TreeEntry>): Submodule[] {
  return [...entries].flatMap(([path, { mode, id }]) =>
    mode === SUBMODULE_MODE ? [{ path, commit: id, objects: null }] : [],
  );
}

/** The mirror's git, which also reads `objects`. No setting or hook of their repository has a say. */
export function reading(mirrorDir: MirrorDir, objects: string): Git {
  return mirrorDir.upstream.with({ GIT_ALTERNATE_OBJECT_DIRECTORIES: alternate(objects).trimEnd() });
}

async function readSettings(git: Git, commit: string): Promise<Settings[]> {
  const { stdout } = await git.attempt(["config", "-z", "--list", `--blob=${commit}:.gitmodules`]);
  const byName = new Map<string, Settings>();
  for (const entry of stdout.toString().split("\0")) {
    const [, name, key = "", value] = /^submodule\.([^\n]+)\.(path|url)\n(.*)$/s.exec(entry) ?? [];
    if (name !== undefined) byName.set(name, { ...byName.get(name), name, [key]: value });
  }
  return [...byName.values()];
}

/** Finds submodules' commits in the user's clone, or at the address that upstream gives; never at a patch's. */
export class SubmoduleFinder {
  constructor(
    private readonly mirrorDir: MirrorDir,
    private readonly source: Repository,
  ) {}

  /** `wanted` are of `commit`, whose newest ancestor on a configured branch is `upstream`. */
  async find(wanted: Submodule[], commit: string, upstream: string | null): Promise<Submodule[]> {
    const { all } = this.mirrorDir;
    const [own, trusted] = [
      await readSettings(all, commit),
      upstream ? await readSettings(all, upstream) : [],
    ];
    const found: Submodule[] = [];
    for (const submodule of wanted.slice(0, MAX_SOUGHT)) {
      const { path } = submodule;
      const name = own.find((settings) => settings.path === path)?.name ?? path;
      const url = trusted.find((settings) => settings.name === name)?.url;
      const objects = await this.locate(submodule, name, url);
      found.push({ ...submodule, objects });
      const entries = objects && (await listEntries(reading(this.mirrorDir, objects), submodule.commit));
      for (const inner of entries ? gitlinks(entries) : [])
        found.push({ ...inner, path: `${path}/${inner.path}` });
    }
    return [...found, ...wanted.slice(MAX_SOUGHT)];
  }

  private async locate({ path, commit }: Submodule, name: string, url?: string): Promise<string | null> {
    const has = async (objects: string): Promise<boolean> =>
      existsSync(objects) &&
      (await reading(this.mirrorDir, objects).attempt(["cat-file", "-e", `${commit}^{commit}`])).code === 0;
    for (const objects of await this.inClone(name, path)) if (await has(objects)) return objects;
    if (url === undefined) return null;
    const address = await this.absolute(url);
    const dir = join(this.mirrorDir.dir, "modules", digest(address));
    const objects = join(dir, "objects");
    if (await has(objects)) return objects;
    await this.fetch(address, dir, commit.length === SHA256_LENGTH ? "sha256" : "sha1");
    return (await has(objects)) ? objects : null;
  }

  private async inClone(name: string, path: string): Promise<string[]> {
    if (this.source.kind !== "clone" || `${name}/${path}`.split("/").includes("..")) return [];
    const { git, location } = this.source;
    const [modules = "", up = ""] = await git.lines(["rev-parse", "--git-path", "modules", "--show-cdup"]);
    const places = [join(modules, name), join(location, "modules", name), join(".", up, path, ".git")];
    return places.map((place) => resolve(git.cwd, place, "objects"));
  }

  private async absolute(url: string): Promise<string> {
    if (!/^\.\.?\//.test(url)) return url;
    const { source } = this;
    const origin = source.kind === "clone" ? await source.git.ask(["config", "remote.origin.url"]) : null;
    const [, host = "", path = ""] =
      /^(\w+:\/\/[^/]*|[^/]*:)?(.*?)(?:\/\.git)?$/.exec(origin ?? source.location) ?? [];
    return host + posix.join(path, url);
  }

  /** Its branches and tags, and no commit by id: a forge hands out those of anyone's fork. */
  private fetch(url: string, dir: string, objectFormat: string): Promise<void> {
    const { upstream, network, signal } = this.mirrorDir;
    const update = async (): Promise<void> => {
      const create = ["init", "--quiet", "--bare", `--object-format=${objectFormat}`];
      if (!existsSync(dir)) await upstream.with({ GIT_DIR: dir }).bytes(create);
      const refspecs = ["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"];
      await network.with({ GIT_DIR: dir }).attempt([...FETCH, "--", url, ...refspecs], { config: STALL });
    };
    return withLock(`${dir}.lock`, update, signal);
  }
}
