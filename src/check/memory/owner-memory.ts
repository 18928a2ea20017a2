import type { Settings } from "../../config/settings.js";
import type { Command, Look, Memory, ScriptRun } from "../../engine/memory.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import { listEntries, type TreeEntry } from "../../repo/git/objects.js";
import type { Mirror } from "../../repo/types.js";
import type { Report } from "../../report/types.js";
import type { CommandResult, Task } from "../../run/executor.js";
import type { BuildFailure, Recipe } from "../../run/trees/recipe.js";
import { digest } from "../../util/digest.js";
import { remember } from "../../util/promises.js";
import { isRed } from "../verdict/symptoms.js";
import { type BuiltFiles, readBuiltFiles } from "./built-files.js";
import { ResultStore } from "./result-store.js";
import { READS_HISTORY, ScriptReads, unreadFiles } from "./script-reads.js";

export type Reused = NonNullable<Report["reused"]>;

export interface MemoryContext {
  settings: Settings;
  mirror: Mirror;
  owner: string;
  /** It only learns. */
  fresh?: boolean;
  /** Counts what it answers. */
  reused?: Reused;
}

/** Remembers results by what they depend on. Only what went well is kept, and only for its owner. */
export class OwnerMemory implements Memory {
  private readonly store: ResultStore;
  /** A check's own results are never among those that it finds, however its work happens to be ordered. */
  private readonly known = new Map<string, Promise<unknown>>();
  private readonly lookUps = new Map<string, Set<Promise<unknown>>>();
  private readonly counted = new Set<string>();
  private readonly checkouts = new Map<string, Promise<{ tree: string; filled: boolean[] }>>();
  private readonly entries = new Map<string, Promise<Map<string, TreeEntry>>>();
  private readonly trees = new Map<string, { files: BuiltFiles; reads: ScriptReads } | null>();

  constructor(
    private readonly context: MemoryContext,
    toolchain: string,
  ) {
    const { state, config, profile } = context.settings;
    const { suite, memory, select } = profile;
    const setUp = [toolchain, config.limits, config.sandbox, suite, memory, select.harness];
    this.store = new ResultStore(state, digest([context.owner, setUp]));
  }

  async build(
    commit: string,
    recipe: Recipe,
    work: () => Promise<Outcome<BuildFailure | null>>,
  ): Promise<Outcome<BuildFailure | null>> {
    if (recipe.command === null) return work();
    const key = ["build", await this.digestOf(commit), recipe];
    if (await this.recall(key)) return this.count("builds", key, null);
    const failure = await work();
    if (!isUnknown(failure)) await this.store.set(key, failure === null);
    return failure;
  }

  async command(
    command: Command,
    work: () => Promise<Outcome<CommandResult>>,
  ): Promise<Outcome<CommandResult>> {
    const { commit, script, args, recipe, attempt, reads } = command;
    const files = READS_HISTORY.test(script) ? commit : await this.digestOf(commit, reads);
    const key = ["command", files, script, args, recipe, attempt];
    const known = await this.recall<CommandResult>(key);
    if (known) return this.count("checks", key, known);
    const result = await work();
    if (!isUnknown(result))
      await this.store.set(key, result.status === 0 && !result.stopped ? result : undefined);
    return result;
  }

  async script(
    task: Task,
    attempt: number,
    look: Look,
    work: () => Promise<Outcome<ScriptRun>>,
  ): Promise<Outcome<ScriptRun>> {
    const lookUps = remember(this.lookUps, digest([task.commit, task.recipe]), () => new Set());
    const lookUp = this.lookUp(task, attempt, look);
    lookUps.add(lookUp);
    const entry = await lookUp.finally(() => lookUps.delete(lookUp));
    if (entry?.known) return entry.known;
    // Runs that were asked for together must reach the scheduler together, or the quickest look-up would go first.
    await Promise.allSettled(lookUps);
    const result = await work();
    if (!entry || isUnknown(result)) return result;
    if (await this.noteFailure(task, result)) await this.store.set(entry.failed, true);
    else await this.store.set(entry.key, { ...result, logFile: undefined }, result.logFile);
    return result;
  }

  /** The keys for a run's result and for its failure, and what is known. Null when its tree cannot be had. */
  private async lookUp(
    task: Task,
    attempt: number,
    look: Look,
  ): Promise<{ key: unknown; failed: unknown; known?: ScriptRun } | null> {
    const inputs = await this.inputsOf(task, look);
    if (isUnknown(inputs)) return null;
    const { commit: _, affinity: __, logFile, env, ...how } = task;
    const fields = Object.entries(how).filter(([, value]) => value);
    const key = ["script", inputs, fields.sort(), Object.entries(env).sort(), attempt];
    // What has failed once may have passed by chance, in any variant.
    const failed = ["failed", inputs, task.script, task.setUp];
    const hasFailed = (await this.recall(failed)) || (await this.recall(await this.failureKey(task)));
    const known = hasFailed ? undefined : await this.recall<ScriptRun>(key);
    if (!known || (logFile && !(await this.store.copyLog(key, logFile)))) return { key, failed };
    return { key, failed, known: this.count("runs", key, { ...known, logFile, isRecalled: true }) };
  }

  async noteFailure(task: Task, result: ScriptRun): Promise<boolean> {
    const hasFailed = isRed(result) || result.leaks !== undefined;
    if (hasFailed) await this.store.set(await this.failureKey(task), true);
    return hasFailed;
  }

  /** For all builds of the tree. */
  private async failureKey({ commit, script, setUp }: Task): Promise<unknown> {
    return ["failed", await this.digestOf(commit), script, setUp];
  }

  private async recall<Value>(key: unknown): Promise<Value | undefined> {
    if (this.context.fresh) return undefined;
    return remember(this.known, digest(key), () => this.store.get(key)) as Promise<Value | undefined>;
  }

  private count<Value>(kind: keyof Reused, key: unknown, value: Value): Value {
    const { reused } = this.context;
    if (reused && !this.counted.has(digest(key))) reused[kind]++;
    this.counted.add(digest(key));
    return value;
  }

  /** Names the commit's files, or some of them, and which of its submodules are there. */
  private async digestOf(commit: string, reads?: (path: string) => boolean): Promise<string> {
    const { mirror, settings } = this.context;
    const whole = await remember(this.checkouts, commit, async () => {
      const submodules = await mirror.submodules(commit, settings.profile.build?.withoutSubmodules ?? []);
      return { tree: await mirror.treeId(commit), filled: submodules.map(({ objects }) => objects !== null) };
    });
    if (!reads) return digest(whole);
    const entries = await remember(this.entries, commit, () => listEntries(mirror.merger().git, commit));
    return digest([whole.filled, [...entries].filter(([path]) => reads(path))]);
  }

  /** Names all that a script can read. For a tree that was seen before, that takes no build. */
  private async inputsOf({ commit, recipe, script }: Task, look: Look): Promise<Outcome<string>> {
    const { mirror, settings } = this.context;
    const key = ["inputs", await this.digestOf(commit), recipe, script];
    const known = await this.recall<string | null>(key);
    if (known !== undefined) return known ?? commit;

    const name = digest([commit, recipe]);
    if (!this.trees.has(name)) {
      const files = await readBuiltFiles(look, unreadFiles(settings.profile));
      if (isUnknown(files)) return files;
      const textOf = async (path: string): Promise<string> =>
        (await mirror.readFiles(commit, [path])).get(path)?.toString("latin1") ?? "";
      remember(
        this.trees,
        name,
        () => files && { files, reads: new ScriptReads(settings.profile, files, textOf) },
      );
    }
    const tree = this.trees.get(name);
    const reads = await tree?.reads.of(script);
    // Null stands for the commit itself.
    let inputs: string | null = null;
    if (tree && reads && !reads.hasHistory) {
      // An object or a generated header is known only by all that it may be made from.
      const files = new Set(await mirror.listFiles(commit));
      const isAnything = reads.isAnything || reads.paths.some((path) => !files.has(path));
      const isRead = isAnything ? undefined : (path: string): boolean => reads.paths.includes(path);
      inputs = digest([tree.files.digest, await this.digestOf(commit, isRead)]);
    }
    await this.store.set(key, inputs);
    return inputs ?? commit;
  }
}
