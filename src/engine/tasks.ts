import type { CommandResult, Executor, Task } from "../run/executor.js";
import { type BuildFailure, type Recipe, SOURCE } from "../run/trees/recipe.js";
import { sum } from "../util/collections.js";
import { BotError, TransientError } from "../util/errors.js";
import type { Budget } from "./budget.js";
import type { Command, Look, Memory, OpenTree, ScriptRun } from "./memory.js";
import { isUnknown, type Outcome, Unknown } from "./outcome.js";
import { type Priority, type Request, Scheduler } from "./scheduler.js";

/** The first number of a priority. */
export const URGENCY = {
  judging: 0,
  linters: 1,
  ownScripts: 2,
  checks: 3,
  otherScripts: 4,
  earlierPatches: 5,
  restOfSuite: 6,
  spare: 7,
  /** Nothing waits for it, so it comes after the later stages' work too. */
  idle: 8,
};

/** Git's whole suite in four variants has about a tenth of this. */
const MAX_BYTES = 200 * 2 ** 20;
const BYTES_PER_TEST = 100;

/** On what terms work is asked for. */
export interface Terms {
  priority: Priority;
  budget: Budget;
  /** Asked now, and again when the turn comes: why it is not worth running after all, as a clause. */
  whyNot?: () => string | undefined;
  /** Told when a script or command starts. */
  onStart?: () => void;
  /** The cores that a script takes, where less than one crowds the machine; or a build, if that is more than usual. */
  cores?: number;
  /** It is to be evidence, so no earlier check can answer it. */
  isFresh?: boolean;
}

export type { ScriptRun };

/** What all the `Tasks` of one executor share. */
interface Shared {
  executor: Executor;
  scheduler: Scheduler;
  /** All work of a later stage waits for that of an earlier one. */
  stage: number;
  /** The executor's own: ending it ends every process. */
  budget: Budget;
  memo: Map<string, Promise<unknown>>;
  memory?: Memory;
  bytes: number;
  /** What ended the work, if it was no trouble of a single task. */
  fatal?: { error: unknown };
}

/**
 * The only way to run patched code. It builds before it runs, waits for the scheduler, and does each task once.
 * It never throws: what could not be had is `Unknown`.
 */
export class Tasks {
  private constructor(
    private readonly shared: Shared,
    readonly terms: Terms,
  ) {}

  /** `budget` must have the executor's signal. With `after`, this gets only the cores that those tasks leave. */
  static on(executor: Executor, budget: Budget, after?: Tasks, memory?: Memory): Tasks {
    const { scheduler = new Scheduler(() => executor.capacity), stage = 0 } = after?.shared ?? {};
    const shared = { executor, scheduler, stage: stage + 1, budget, memo: new Map(), memory, bytes: 0 };
    return new Tasks(shared, { priority: [URGENCY.checks], budget });
  }

  with(terms: Partial<Terms>): Tasks {
    return new Tasks(this.shared, { ...this.terms, ...terms });
  }

  get executor(): Pick<Executor, "jobs" | "toolchain" | "isUpstream" | "isWarm"> {
    return this.shared.executor;
  }

  /** The same for a judgement: ahead of all else, and afresh. */
  urgent(): Tasks {
    return this.with({ priority: [URGENCY.judging, ...this.terms.priority], isFresh: true });
  }

  /** Keeps cores for this priority, until the result is called. */
  reserve(cores: number): () => void {
    const { scheduler, executor } = this.shared;
    return scheduler.reserve(this.rank, (cores * executor.capacity) / executor.jobs);
  }

  /** Returns when a core would stand idle, or go to spare work. */
  async idleCore(): Promise<void> {
    await this.with({ priority: [URGENCY.spare, -Infinity] }).ask("idle", {}, async () => true);
  }

  /** Null when the commit builds. */
  build(commit: string, recipe: Recipe): Promise<Outcome<BuildFailure | null>> {
    const work = (): Promise<Outcome<BuildFailure | null>> => this.buildNow(commit, recipe);
    return this.fromMemory((memory) => memory.build(commit, recipe, work), work);
  }

  /** Each `attempt` is a run of its own. */
  script(task: Task, attempt = 0): Promise<Outcome<ScriptRun>> {
    const work = async (): Promise<Outcome<ScriptRun>> => {
      const run = await this.scriptNow(task, attempt);
      if (this.terms.isFresh && !isUnknown(run))
        await this.shared.memory?.noteFailure(task, run).catch(() => {});
      return run;
    };
    const { commit, recipe } = task;
    // All the tree's runs share a look, so it is on no single run's terms.
    const forAll = new Tasks(this.shared, {
      priority: [URGENCY.linters],
      budget: this.shared.budget,
      isFresh: true,
    });
    const look: Look = (script, args) => forAll.command(commit, script, { args, recipe });
    const openTree: OpenTree = async () => (await this.unbuilt(commit, recipe)) ?? look;
    return this.fromMemory((memory) => memory.script(task, attempt, openTree, work), work);
  }

  /** How long the script took in an earlier check, if that is known. */
  async lastSeconds(task: Task): Promise<number | undefined> {
    return this.shared.memory?.lastSeconds(task);
  }

  /**
   * Runs shell text at the root of a read-only copy of the commit's files, with `args` as its "$@" and a writable
   * `$TMPDIR`. The tree is built only with a `recipe`. A command that a limit has `stopped` is a result too: that may
   * be the patch's doing.
   */
  command(commit: string, script: string, options: Partial<Command> = {}): Promise<Outcome<CommandResult>> {
    const { args = [], recipe = SOURCE, isParallel = false, attempt = 0 } = options;
    const run = (): Promise<CommandResult> => {
      this.terms.onStart?.();
      return this.shared.executor.runInTree(commit, script, args, recipe);
    };
    const key = ["command", commit, script, args, recipe, attempt];
    const work = async (): Promise<Outcome<CommandResult>> =>
      (await this.unbuilt(commit, recipe)) ??
      this.ask(key, { cores: isParallel ? this.halfOfCores() : 1 }, run);
    const command = { ...options, commit, script, args, recipe, isParallel, attempt };
    return this.fromMemory((memory) => memory.command(command, work), work);
  }

  /** Ends all that runs. Throws what went wrong, unless that was the trouble of a single task. */
  async close(): Promise<void> {
    const { budget, memo, executor } = this.shared;
    budget.end();
    await Promise.all(memo.values());
    await executor.close();
    if (this.shared.fatal) throw this.shared.fatal.error;
  }

  /** The priority among the tasks of all stages. */
  private get rank(): Priority {
    const { priority } = this.terms;
    return [priority[0] === URGENCY.idle ? Infinity : this.shared.stage, ...priority];
  }

  private fromMemory<T>(
    recall: (memory: Memory) => Promise<Outcome<T>>,
    work: () => Promise<Outcome<T>>,
  ): Promise<Outcome<T>> {
    const { memory } = this.shared;
    return memory && !this.terms.isFresh ? recall(memory).catch((error) => this.troubleOf(error)) : work();
  }

  private buildNow(commit: string, recipe: Recipe): Promise<Outcome<BuildFailure | null>> {
    const { executor } = this.shared;
    // Builds of one kind go in turn, so that each can start from the last.
    const request = {
      cores: Math.max(this.terms.cores ?? 0, this.halfOfCores()),
      lane: JSON.stringify([this.shared.stage, recipe]),
    };
    return this.ask(["build", commit, recipe], request, () => executor.build(commit, recipe));
  }

  private async scriptNow(task: Task, attempt: number): Promise<Outcome<ScriptRun>> {
    const { executor } = this.shared;
    const { logFile, affinity: _, env, ...rest } = task;
    const run = async (onSleep: Task["onSleep"]): Promise<Outcome<ScriptRun>> => {
      // Workers hold tasks back, so they ask once more.
      const start = (): boolean => {
        const isWanted = !this.refusal();
        if (isWanted) this.terms.onStart?.();
        return isWanted;
      };
      const result = await executor.run({ ...task, start, onSleep, signal: this.terms.budget.signal });
      if (!result) return this.refusal() ?? new Unknown("declined", "its turn had passed");
      this.shared.bytes += sum(result.cases, ({ title, reason = "", excerpt = "" }) => {
        return BYTES_PER_TEST + title.length + reason.length + excerpt.length;
      });
      if (this.shared.bytes <= MAX_BYTES) return { ...result, logFile };
      this.shared.budget.end(
        new Unknown("trouble", "the scripts report more results than one check can hold"),
      );
      return this.shared.budget.ended;
    };
    const key = [
      "script",
      Object.entries(rest)
        .filter(([, value]) => value)
        .sort(),
      Object.entries(env).sort(),
      attempt,
    ];
    return (
      (await this.unbuilt(task.commit, task.recipe)) ??
      this.ask(key, { alone: task.alone, cores: this.terms.cores }, run)
    );
  }

  /** `make -j` has all cores busy for a part of its time only. */
  private halfOfCores(): number {
    return Math.ceil(this.shared.executor.jobs / 2);
  }

  private async unbuilt(commit: string, recipe: Recipe): Promise<Unknown | null> {
    const failure = await this.buildNow(commit, recipe);
    if (failure === null || isUnknown(failure)) return failure;
    // If the memory says that it builds, nobody is going to judge this failure.
    return (await this.with({ isFresh: false }).build(commit, recipe))
      ? new Unknown("unbuilt", "it does not build")
      : new Unknown("trouble", "it built in an earlier check, and does not now; --fresh shows why");
  }

  private refusal(): Unknown | null {
    const reason = this.terms.whyNot?.();
    return this.terms.budget.over ?? (reason === undefined ? null : new Unknown("declined", reason));
  }

  private troubleOf(error: unknown): Unknown {
    const { budget } = this.shared;
    if (this.terms.budget.over) return this.terms.budget.over;
    if (error instanceof BotError && !(error instanceof TransientError))
      return new Unknown("trouble", error.message);
    this.shared.fatal ??= { error };
    budget.end(new Unknown("trouble", "the check broke down"));
    return budget.over as Unknown;
  }

  /** Each asker waits in its own place and for its own time, and all share the first run that starts. */
  private async ask<T>(
    name: unknown,
    request: Omit<Request, "priority">,
    work: (onSleep: Task["onSleep"]) => Promise<Outcome<T>>,
  ): Promise<Outcome<T>> {
    const { scheduler, memo } = this.shared;
    const { budget } = this.terms;
    const key = JSON.stringify(name);
    const begin = async (onSleep: Task["onSleep"]): Promise<void> => {
      if (memo.has(key)) return;
      const running = work(onSleep).catch((error) => this.troubleOf(error));
      // What was cut short for one asker is not the answer for another.
      memo.set(
        key,
        running.then((outcome) => {
          if (!isUnknown(outcome) || outcome.cause === "trouble") return { outcome };
          return void memo.delete(key);
        }),
      );
      await running;
    };
    for (;;) {
      const known = (await Promise.race([memo.get(key), budget.ended])) as
        | { outcome: Outcome<T> }
        | Unknown
        | undefined;
      if (known && !isUnknown(known)) return known.outcome;
      const refusal = this.refusal();
      if (refusal) return refusal;
      if (memo.has(key)) continue;
      const isWanted = (): boolean => !memo.has(key) && !this.refusal();
      await Promise.race([scheduler.run({ ...request, priority: this.rank, isWanted }, begin), budget.ended]);
    }
  }
}
