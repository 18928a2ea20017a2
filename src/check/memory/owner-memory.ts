import type { Settings } from "../../config/settings.js";
import type { Command, Memory, OpenTree, ScriptRun } from "../../engine/memory.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { Mirror } from "../../repo/types.js";
import type { Report } from "../../report/types.js";
import type { CommandResult, Task } from "../../run/executor.js";
import type { BuildFailure, Recipe } from "../../run/trees/recipe.js";
import { digest } from "../../util/digest.js";
import { remember } from "../../util/promises.js";
import { isRed } from "../verdict/symptoms.js";
import { ResultStore } from "./result-store.js";
import { RunInputs } from "./run-inputs.js";
import { READS_HISTORY } from "./script-reads.js";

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

function secondsKey({ script, recipe, env }: Task): unknown {
  return ["seconds", script, recipe, env];
}

/** Remembers results by what they depend on. Only what went well is kept, and only for its owner. */
export class OwnerMemory implements Memory {
  private readonly store: ResultStore;
  /** A check's own results are never among those that it finds, however its work happens to be ordered. */
  private readonly known = new Map<string, Promise<unknown>>();
  private readonly lookUps = new Map<string, Promise<void>>();
  private readonly counted = new Set<string>();
  private readonly inputs: RunInputs;

  constructor(
    private readonly context: MemoryContext,
    toolchain: string,
  ) {
    const { state, config, profile } = context.settings;
    const { suite, memory, select } = profile;
    const setUp = [toolchain, config.limits, config.sandbox, suite, memory, select.harness];
    this.store = new ResultStore(state, digest([context.owner, setUp]));
    this.inputs = new RunInputs(context.mirror, profile);
  }

  async build(
    commit: string,
    recipe: Recipe,
    work: () => Promise<Outcome<BuildFailure | null>>,
  ): Promise<Outcome<BuildFailure | null>> {
    if (recipe.command === null) return work();
    const key = ["build", await this.inputs.ofFiles(commit), recipe];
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
    const files = READS_HISTORY.test(script) ? commit : await this.inputs.ofFiles(commit, reads);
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
    openTree: OpenTree,
    work: () => Promise<Outcome<ScriptRun>>,
  ): Promise<Outcome<ScriptRun>> {
    const { commit, recipe } = task;
    // Finding all of a run's inputs takes a second, which a script that has never run does not wait for.
    const textKey = this.inputs.ofText(task).then((text) => ["text", text]);
    const hasRun = await this.together(
      commit,
      textKey.then((key) => this.recall<boolean>(key)),
    );
    const known = hasRun && (await this.together([commit, recipe], this.lookUp(task, attempt, openTree)));
    if (known) return known;
    // Now, or the result would have to wait for a core.
    this.inputs.builtTree(task, openTree).catch(() => {});
    const result = await work();
    if (isUnknown(result)) return result;
    const hasFailed = await this.noteFailure(task, result);
    const keys = await this.keysOf(task, attempt, openTree);
    if (keys && hasFailed) await this.store.set(keys.failed, true);
    else if (keys) await this.store.set(keys.passed, { ...result, logFile: undefined }, result.logFile);
    await this.store.set(await textKey, true);
    if (!hasFailed && !result.isPartial) await this.store.set(secondsKey(task), result.seconds);
    return result;
  }

  lastSeconds(task: Task): Promise<number | undefined> {
    return this.recall(secondsKey(task));
  }

  /** Runs that were asked for together must reach the scheduler together, or the quickest look-up would go first. */
  private async together<Value>(group: unknown, lookUp: Promise<Value>): Promise<Value> {
    const name = digest(group);
    // A chain, since thousands that each wait for all the others take hundreds of megabytes.
    this.lookUps.set(
      name,
      Promise.allSettled([this.lookUps.get(name), lookUp]).then(() => {}),
    );
    const value = await lookUp;
    await this.lookUps.get(name);
    return value;
  }

  private async lookUp(task: Task, attempt: number, openTree: OpenTree): Promise<ScriptRun | undefined> {
    if ((await this.recall(await this.inputsKey(task))) === undefined) {
      // Nothing is known of programs that have never run.
      const tree = await this.inputs.builtTree(task, openTree);
      if (!tree || isUnknown(tree) || !(await this.recall(["built", tree.digest]))) return undefined;
    }
    const keys = await this.keysOf(task, attempt, openTree);
    if (!keys || (await this.recall(keys.failed)) || (await this.recall(await this.failureKey(task))))
      return undefined;
    const { logFile } = task;
    const known = await this.recall<ScriptRun>(keys.passed);
    if (!known || (logFile && !(await this.store.copyLog(keys.passed, logFile)))) return undefined;
    return this.count("runs", keys.passed, { ...known, logFile, isRecalled: true });
  }

  /** Null when the run's tree cannot be had. */
  private async keysOf(
    task: Task,
    attempt: number,
    openTree: OpenTree,
  ): Promise<{ passed: unknown; failed: unknown } | null> {
    const inputs = await this.inputsOf(task, openTree);
    if (isUnknown(inputs)) return null;
    const { commit: _, affinity: __, logFile: ___, env, ...how } = task;
    const fields = Object.entries(how).filter(([, value]) => value);
    return {
      passed: ["script", inputs, fields.sort(), Object.entries(env).sort(), attempt],
      // What has failed once may have passed by chance, in any variant.
      failed: ["failed", inputs, task.script, task.setUp],
    };
  }

  async noteFailure(task: Task, result: ScriptRun): Promise<boolean> {
    const hasFailed = isRed(result) || result.leaks !== undefined;
    if (hasFailed) await this.store.set(await this.failureKey(task), true);
    return hasFailed;
  }

  /** For all builds of the tree. */
  private async failureKey({ commit, script, setUp }: Task): Promise<unknown> {
    return ["failed", await this.inputs.ofFiles(commit), script, setUp];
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

  private async inputsKey({ commit, recipe, script }: Task): Promise<unknown> {
    return ["inputs", await this.inputs.ofFiles(commit), recipe, script];
  }

  /** Names all that a script can read. For a tree that was seen before, that takes no build. */
  private async inputsOf(task: Task, openTree: OpenTree): Promise<Outcome<string>> {
    const key = await this.inputsKey(task);
    // Null stands for the commit itself.
    const known = await this.recall<string | null>(key);
    if (known !== undefined) return known ?? task.commit;
    const tree = await this.inputs.builtTree(task, openTree);
    if (isUnknown(tree)) return tree;
    const inputs = tree && (await this.inputs.ofScript(task, tree));
    await Promise.all([this.store.set(key, inputs), tree && this.store.set(["built", tree.digest], true)]);
    return inputs ?? task.commit;
  }
}
