import type { Profile } from "../../config/profile-schema.js";
import type { Look, OpenTree } from "../../engine/memory.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { Mirror } from "../../repo/types.js";
import type { Task } from "../../run/executor.js";
import { digest } from "../../util/digest.js";
import { matcher } from "../../util/globs.js";
import { remember } from "../../util/promises.js";
import { readBuiltFiles } from "./built-files.js";
import { ScriptReads, unreadFiles } from "./script-reads.js";

/** A built tree: the digest of what every script is taken to read, and what each reads besides. */
interface BuiltTree {
  digest: string;
  reads: ScriptReads;
}

/** Gives names to what builds, commands and scripts can read. */
export class RunInputs {
  private readonly checkouts = new Map<string, Promise<{ tree: string; filled: boolean[] }>>();
  private readonly trees = new Map<string, Promise<Outcome<BuiltTree | null>>>();

  constructor(
    private readonly mirror: Mirror,
    private readonly profile: Profile,
  ) {}

  /** Names the commit's files, or some of them, and which of its submodules are there. */
  async ofFiles(commit: string, reads?: (path: string) => boolean): Promise<string> {
    const { mirror, profile } = this;
    const whole = await remember(this.checkouts, commit, async () => {
      const submodules = await mirror.submodules(commit, profile.build?.withoutSubmodules ?? []);
      return { tree: await mirror.treeId(commit), filled: submodules.map(({ objects }) => objects !== null) };
    });
    if (!reads) return digest(whole);
    return digest([whole.filled, [...(await this.mirror.entries(commit))].filter(([path]) => reads(path))]);
  }

  /** Names the script's own text alone. */
  async ofText({ commit, script }: Task): Promise<string> {
    return (await this.mirror.entries(commit)).get(script)?.id ?? script;
  }

  /** Null when the tree cannot be read whole. */
  async builtTree({ commit, recipe }: Task, openTree: OpenTree): Promise<Outcome<BuiltTree | null>> {
    const look = await openTree();
    return isUnknown(look)
      ? look
      : remember(this.trees, digest([commit, recipe]), () => this.readTree(commit, look));
  }

  /** Names all that the script can read. Null when that takes the commit itself. */
  async ofScript({ commit, script }: Task, tree: BuiltTree): Promise<string | null> {
    const { paths, isAnySource, isAnything, hasHistory } = await tree.reads.of(script);
    if (hasHistory) return null;
    const [entries, isScript] = [await this.mirror.entries(commit), matcher(this.profile.suite.scripts)];
    // An object or a generated header is known only by all that it may be made from.
    const hasSources = isAnySource || paths.some((path) => !entries.has(path));
    const isRead = (path: string): boolean => paths.includes(path) || (hasSources && !isScript(path));
    return digest([tree.digest, await this.ofFiles(commit, isAnything ? undefined : isRead)]);
  }

  private async readTree(commit: string, look: Look): Promise<Outcome<BuiltTree | null>> {
    const files = await readBuiltFiles(look, unreadFiles(this.profile));
    if (!files || isUnknown(files)) return files;
    const textOf = async (path: string): Promise<string> =>
      (await this.mirror.readFiles(commit, [path])).get(path)?.toString("latin1") ?? "";
    return { digest: files.digest, reads: new ScriptReads(this.profile, files, textOf) };
  }
}
