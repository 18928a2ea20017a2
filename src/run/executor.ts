import type { Settings } from "../config/settings.js";
import type { Mirror } from "../repo/types.js";
import { TransientError } from "../util/errors.js";
import type { Progress } from "../util/progress.js";
import type { ScriptResult } from "./harness/types.js";
import type { BuildLog } from "./trees/build-log.js";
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

/**
 * Runs shell text in the sandbox, at the root of a read-only copy of the commit's files that is no repository,
 * and is built only with a `recipe`. `$TMPDIR` is writable, and `args` are its "$@". `output` is both streams.
 * `stopped` is a clause, "timed out after 5m", when it could not run to its end. The bot's own trouble is thrown.
 */
export type RunInTree = (
  commit: string,
  script: string,
  args: readonly string[],
  recipe?: Recipe,
) => Promise<{ status: number; output: string; stopped: string | null }>;

/** All the running of patched code in one check, here or on workers. It judges nothing, and throws its own trouble. */
export interface Executor {
  /** Null when the commit builds. */
  build(commit: string, recipe: Recipe): Promise<BuildFailure | null>;
  /** Tasks start in the order in which they were given. Null when `start` declined. */
  run(task: Task): Promise<ScriptResult | null>;
  readonly runInTree: RunInTree;
  /** How many scripts can run at once. */
  readonly jobs: number;
  /** Names the toolchain when results on the base may be kept for later checks; else null. */
  readonly sharedToolchain: string | null;
  /** Whether the base has a warm build of this kind. Workers do not tell. */
  isWarm?(recipe: Recipe): Promise<boolean>;
  /** Waits for builds that nobody awaits, which `close` may cut short. */
  finishBuilds(): Promise<void>;
  /** Waits for what is still running here, so abort the context's signal first when giving up. */
  close(): Promise<void>;
}

export interface ExecutorContext {
  settings: Settings;
  mirror: Mirror;
  /** Aborting it ends every process; the report's verdict is then `error`. */
  signal?: AbortSignal;
  progress?: Progress;
  buildLog?: BuildLog;
  /** Told just before a check ends for want of workers, for a caller that would rather try again later. */
  onWorkersGone?: () => void;
}

/** The commit before the first patch, and then each patch. */
export type CommitLine = readonly [start: string, ...patches: string[]];

export type OpenExecutor = (
  context: ExecutorContext,
  line: CommitLine,
  noSandbox?: boolean,
) => Promise<Executor>;

/** There is no Redis, or no worker. The same check may well succeed later. */
export class WorkersGone extends TransientError {}
