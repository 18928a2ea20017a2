import type { ScriptResult } from "../harness/types.js";
import { BotError } from "../util/errors.js";
import { remember } from "../util/promises.js";
import type { BaseCache } from "./base-cache.js";
import type { Executor, Task } from "./executor.js";

function keyOf({ commit, script, env, recipe }: Task, attempt: number): string {
  return JSON.stringify([commit, script, Object.entries(env).sort(), recipe, attempt]);
}

/** Every run of one check. Asking for the same attempt at a task twice runs it once. */
export class Evidence {
  private readonly runs = new Map<string, Promise<ScriptResult | null>>();
  private readonly remembered = new Map<string, Promise<ScriptResult>>();

  constructor(
    readonly executor: Executor,
    private readonly cache: BaseCache,
  ) {}

  /** Null when the task's `start` declined. */
  async offer(task: Task, attempt = 0): Promise<ScriptResult | null> {
    const key = keyOf(task, attempt);
    const run = remember(this.runs, key, () => this.executor.run(task));
    const result = await run;
    if (!result && this.runs.get(key) === run) this.runs.delete(key);
    return result;
  }

  async run(task: Omit<Task, "start">, attempt = 0): Promise<ScriptResult> {
    // The first answer may be that to an offer that was under way.
    const result = (await this.offer(task, attempt)) ?? (await this.offer(task, attempt));
    if (!result) throw new BotError(`${task.script} was not run`);
    return result;
  }

  /** A run on the base, made now, and kept for later checks. */
  async runOnBase(task: Task, attempt: number): Promise<ScriptResult> {
    const result = await this.run(task, attempt);
    await this.cache.set(keyOf({ ...task, commit: "" }, attempt), result);
    return result;
  }

  /** A run on the base, from an earlier check if there is one. */
  recall(task: Task, attempt: number): Promise<ScriptResult> {
    const key = keyOf({ ...task, commit: "" }, attempt);
    return remember(
      this.remembered,
      key,
      async () => (await this.cache.get(key)) ?? this.runOnBase(task, attempt),
    );
  }
}
