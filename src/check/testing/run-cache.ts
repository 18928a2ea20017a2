import type { Executor, Task } from "../../run/executor.js";
import type { ScriptResult, TestCase } from "../../run/harness/types.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import type { BaseCache } from "../verdict/base-result-cache.js";
import type { TimeLimit } from "./time-limit.js";

/** Git's whole suite in four variants has about a tenth of this. */
const MAX_BYTES = 200 * 2 ** 20;
const BYTES_PER_TEST = 100;
/** A run is ended just after the check stops waiting for it, so that this never passes for its own time-out. */
const END_DELAY = 100;

function keyOf({ commit, script, env, recipe, alone = false, timeout }: Task, attempt: number): string {
  return JSON.stringify([commit, script, Object.entries(env).sort(), recipe, alone, timeout, attempt]);
}

function sizeOf({ title, reason = "", excerpt = "" }: TestCase): number {
  return BYTES_PER_TEST + title.length + reason.length + excerpt.length;
}

/** Every run of one check. Asking for the same attempt at a task twice runs it once. */
export class RunCache {
  private readonly runs = new Map<string, Promise<ScriptResult | null>>();
  private readonly remembered = new Map<string, Promise<ScriptResult>>();
  private bytes = 0;
  /** With this, a run that does not end in time throws `CannotJudge`. */
  timeLimit: TimeLimit | null = null;

  constructor(
    private readonly executor: Pick<Executor, "run">,
    private readonly cache: BaseCache,
  ) {}

  private async make(task: Task): Promise<ScriptResult | null> {
    const { timeLimit } = this;
    const given = { ...task };
    given.start = (): boolean => {
      const left = timeLimit?.millisecondsLeft() ?? Infinity;
      if (left <= 0 || this.bytes > MAX_BYTES || task.start?.() === false) return false;
      if (timeLimit) given.timeout = Math.min(task.timeout ?? Infinity, Math.ceil(left) + END_DELAY);
      return true;
    };
    const run = (): Promise<ScriptResult | null> => this.executor.run(given);
    const result = await (timeLimit ? timeLimit.within(run) : run());
    for (const test of result?.cases ?? []) this.bytes += sizeOf(test);
    if (this.bytes > MAX_BYTES) throw new BotError("the scripts report more results than one check can hold");
    return result;
  }

  /** The first attempt at a task, if it was made. */
  async known(task: Task): Promise<ScriptResult | null> {
    return this.runs.get(keyOf(task, 0)) ?? null;
  }

  /** Null when the task's `start` declined. */
  async offer(task: Task, attempt = 0): Promise<ScriptResult | null> {
    const key = keyOf(task, attempt);
    const run = remember(this.runs, key, () => this.make(task));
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
