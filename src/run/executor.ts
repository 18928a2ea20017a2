import type { RunInTree } from "../lint/types.js";
import { BotError } from "../util/errors.js";
import type { ScriptResult } from "./harness/types.js";
import type { BuildFailure, Recipe } from "./trees/recipe.js";

/** One script, on one commit, built and run in one way. */
export interface Task {
  commit: string;
  script: string;
  env: Record<string, string>;
  recipe: Recipe;
  /** Milliseconds, when less than the configured limit will do. */
  timeout?: number;
  /** Nothing else of this check runs beside it. */
  alone?: boolean;
  /** Where to keep its log. */
  logFile?: string;
  /** Asked when its turn comes, and again if a worker gave it back; with false, it is not run. */
  start?: () => boolean;
}

/** Builds and runs; judges nothing. Its own trouble is thrown. */
export interface ScriptExecutor {
  /** Null when the commit builds. */
  build(commit: string, recipe: Recipe): Promise<BuildFailure | null>;
  /** Tasks start in the order in which they were given. Null when `start` declined. */
  run(task: Task): Promise<ScriptResult | null>;
}

/** All the running of patched code that one check needs, on this machine or on workers. */
export interface Executor extends ScriptExecutor {
  readonly runInTree: RunInTree;
  /** How many scripts can run at once. */
  readonly jobs: number;
  /** Names the toolchain when results on the base may be kept for later checks; else null. */
  readonly sharedToolchain: string | null;
  /** Waits for builds that nobody awaits, which `close` may cut short. */
  finishBuilds(): Promise<void>;
  /** Waits for what is still running here, so abort the context's signal first when giving up. */
  close(): Promise<void>;
}

/** There is no Redis, or no worker. The same check may well succeed later. */
export class WorkersGone extends BotError {}
