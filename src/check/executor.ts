import type { BuildFailure, Recipe } from "../build/recipe.js";
import type { ScriptResult } from "../harness/types.js";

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
  /** Asked when its turn comes; with false, it is not run. */
  start?: () => boolean;
}

/** Builds and runs; judges nothing. Its own trouble is thrown. */
export interface Executor {
  /** Null when the commit builds. */
  build(commit: string, recipe: Recipe): Promise<BuildFailure | null>;
  /** Tasks start in the order in which they were given. Null when `start` declined. */
  run(task: Task): Promise<ScriptResult | null>;
}
