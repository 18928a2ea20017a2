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
  /** With the profile's quick flags, and no log but its results. */
  untraced?: boolean;
  /** A sanitizer gives whole stacks, which is slow. */
  stacks?: boolean;
  /** A program that leaks fails, as it does in the project's own runs. */
  leaksFail?: boolean;
  /** The run ends once the test with this title is over. */
  until?: string;
  /** Shell text that is run in the script's directory just before it, and may change its surroundings. */
  setUp?: string;
  /** Milliseconds, when less than the configured limit will do. */
  timeout?: number;
  /** Nothing else of this check runs beside it. */
  alone?: boolean;
  /** Tasks with the same affinity run on one machine, since their results will be compared. */
  affinity?: string;
  /** Where to keep its log. */
  logFile?: string;
  /** Asked just before it starts, and again if a worker gave it back; with false, it is not run. */
  start?: () => boolean;
  /** Ends a run on this machine. One on a worker goes on until the check ends. */
  signal?: AbortSignal;
  onSleep?: (isAsleep: boolean) => void;
}

/** `output` is both streams. `stopped` is a clause, "timed out after 5m", when it could not run to its end. */
export type CommandResult = { status: number; output: string; stopped: string | null };

/** Runs shell text in the sandbox, at the root of a read-only copy of the commit's files, with `args` as its "$@". */
export type RunInTree = (
  commit: string,
  script: string,
  args: readonly string[],
  recipe?: Recipe,
) => Promise<CommandResult>;

/**
 * All the running of patched code in one check, here or on workers. It does at once what it is given, judges
 * nothing, and throws its own trouble, as it does when asked to run something in a tree that does not build.
 */
export interface Executor {
  /** Null when the commit builds. */
  build(commit: string, recipe: Recipe): Promise<BuildFailure | null>;
  /** Null when `start` declined. */
  run(task: Task): Promise<ScriptResult | null>;
  readonly runInTree: RunInTree;
  /** How many cores it has. */
  readonly jobs: number;
  /** How many tasks it takes at once. */
  readonly capacity: number;
  /** Changes with the programs that are installed. */
  readonly toolchain: string;
  /** It starts from a commit of a configured branch, so what it learns of that commit may serve later checks. */
  readonly isUpstream: boolean;
  /** Whether the base has a warm build of this kind. Workers do not tell. */
  isWarm?(recipe: Recipe): Promise<boolean>;
  /** Waits for builds that nobody awaits, which `close` may cut short. */
  finishBuilds(): Promise<void>;
  /** Waits for the builds that are under way here, so abort the context's signal first when giving up. */
  close(): Promise<void>;
}

export interface ExecutorContext {
  settings: Settings;
  mirror: Mirror;
  /** Aborting it ends every process; the report's verdict is then `error`. */
  signal?: AbortSignal;
  progress?: Progress;
  buildLog?: BuildLog;
  /** Whose series it is. What its own runs leave is kept for this owner alone, and without one is not kept. */
  owner?: string;
  /** Use nothing that the owner's earlier checks left. */
  fresh?: boolean;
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
