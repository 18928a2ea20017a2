import type { CommandResult, Task } from "../run/executor.js";
import type { ScriptResult } from "../run/harness/types.js";
import type { BuildFailure, Recipe } from "../run/trees/recipe.js";
import type { Outcome } from "./outcome.js";

/** Shell text to run in a tree. */
export interface Command {
  commit: string;
  script: string;
  args: readonly string[];
  recipe: Recipe;
  /** The text itself starts several processes. */
  isParallel: boolean;
  attempt: number;
  /** Tells the commit's files that its result can depend on. By default, all. */
  reads?: (path: string) => boolean;
}

/** A script's result, and the file that has its log. */
export type ScriptRun = ScriptResult & Pick<Task, "logFile"> & { isRecalled?: true };

/** Runs shell text in a built tree. */
export type Look = (script: string, args: string[]) => Promise<Outcome<CommandResult>>;

/** Has the tree of the task at hand built, in that task's turn. */
export type OpenTree = () => Promise<Outcome<Look>>;

type Work<Result> = () => Promise<Outcome<Result>>;

/**
 * What went well in one owner's earlier checks. Each method gives the earlier result if all that it depends on is
 * the same, and otherwise has `work` done, and keeps what comes of it.
 */
export interface Memory {
  build(
    commit: string,
    recipe: Recipe,
    work: Work<BuildFailure | null>,
  ): Promise<Outcome<BuildFailure | null>>;
  command(command: Command, work: Work<CommandResult>): Promise<Outcome<CommandResult>>;
  script(task: Task, attempt: number, openTree: OpenTree, work: Work<ScriptRun>): Promise<Outcome<ScriptRun>>;
  /** How long the script's last run in that variant took. */
  lastSeconds(task: Task): Promise<number | undefined>;
  /** For a run that was made without it. Gives whether the script failed, and is so not to be recalled. */
  noteFailure(task: Task, result: ScriptRun): Promise<boolean>;
}
