import { createHash, randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { isolatedEnv, userEnv } from "../git/environment.js";
import { Git, withoutCredentials } from "../git/git.js";
import type { Clone, Repository } from "./find-repository.js";

/** Part of each mirror's name: a new layout gets new directories. */
const LAYOUT = 1;

/** This file outranks a tree's own attributes, so none of those converts, drops or merges a file. */
const ATTRIBUTES =
  "* -text -eol -crlf -ident -filter -working-tree-encoding -export-ignore -export-subst !diff !merge\n";

function configuration(objectFormat: string): string {
  const sha1 = objectFormat === "sha1";
  return `[core]
	repositoryFormatVersion = ${sha1 ? 0 : 1}
	bare = true
	hooksPath = /dev/null
	fsmonitor = false
	logAllRefUpdates = false
	protectHFS = true
[gc]
	autoDetach = false
[tar]
	umask = 022
${sha1 ? "" : `[extensions]\n\tobjectFormat = ${objectFormat}\n`}`;
}

/** A line of an `alternates` file. */
export function alternate(objects: string): string {
  return `"${objects.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"\n`;
}

/**
 * A mirror on disk: a bare repository with two sets of objects. `objects` has only what the source has.
 * `applied` has what submissions brought, and the search for a base never sees it.
 */
export class MirrorDir {
  readonly dir: string;
  readonly objects: string;
  readonly applied: string;
  readonly worktrees: string;
  /** Sees the source's objects alone. */
  readonly upstream: Git;
  /** Sees applied commits too. */
  readonly all: Git;
  /** Has the user's proxies and credentials. */
  readonly network: Git;

  constructor(
    state: string,
    source: Repository,
    readonly signal: AbortSignal | undefined,
  ) {
    const location = withoutCredentials(source.location);
    const identity = [LAYOUT, location, source.kind === "clone" ? source.objectFormat : ""].join("\0");
    const hash = createHash("sha256").update(identity).digest("hex").slice(0, 12);
    const name = basename(location.replace(/\/?\.git\/?$/, "")).replace(/\W+/g, "-");
    this.dir = join(state, "mirrors", `${name.slice(0, 40)}-${hash}.git`);
    this.objects = join(this.dir, "objects");
    this.applied = join(this.dir, "applied");
    this.worktrees = join(state, "worktrees");
    this.upstream = new Git(this.dir, { ...isolatedEnv(), GIT_DIR: this.dir }, signal);
    this.all = this.upstream.with({ GIT_OBJECT_DIRECTORY: this.applied });
    this.network = new Git(dirname(this.dir), { ...userEnv(), GIT_DIR: this.dir }, signal);
  }

  /** Makes the repository unless it is there. It appears whole or not at all. */
  async create(objectFormat: string): Promise<void> {
    if (existsSync(this.dir)) return;
    const temporary = `${this.dir}.${randomUUID()}.tmp`;
    try {
      for (const name of ["refs/heads", "info", "objects/info", "objects/pack", "applied/info"]) {
        await mkdir(join(temporary, name), { recursive: true });
      }
      await writeFile(join(temporary, "HEAD"), "ref: refs/heads/master\n");
      await writeFile(join(temporary, "config"), configuration(objectFormat));
      await writeFile(join(temporary, "info/attributes"), ATTRIBUTES);
      await writeFile(join(temporary, "applied/info/alternates"), "../objects\n");
      await rename(temporary, this.dir);
    } catch (error) {
      await rm(temporary, { recursive: true, force: true });
      if (!existsSync(this.dir)) throw error;
    }
  }

  /**
   * Reads the clone's objects where they lie. Such a mirror keeps no refs and no objects of its own
   * that outlive a check, so there is nothing for a later `git gc` in the clone to break.
   */
  async borrowFrom(clone: Clone): Promise<void> {
    await this.create(clone.objectFormat);
    await this.put("objects/info/alternates", alternate(join(clone.location, "objects")));
    await this.put("shallow", await readFile(join(clone.location, "shallow"), "utf8").catch(() => null));
  }

  private async put(name: string, content: string | null): Promise<void> {
    const path = join(this.dir, name);
    if (content === (await readFile(path, "utf8").catch(() => null))) return;
    await (content === null ? rm(path, { force: true }) : writeFileAtomic(path, content));
  }
}
