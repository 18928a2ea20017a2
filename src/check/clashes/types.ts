import type { Budget } from "../../engine/budget.js";
import type { Tasks } from "../../engine/tasks.js";
import type { ChangedLines } from "../../repo/merge/changed-lines.js";
import type { BranchEntry } from "../../repo/merge/integration-branch.js";
import type { Clash, Finding } from "../../report/types.js";
import type { Effort } from "../effort.js";
import type { CheckContext } from "../types.js";

export interface ClashContext extends CheckContext {
  effort: Effort;
  budget: Budget;
  /** The series' own tasks, which get the cores first. */
  after?: Tasks;
}

/** A trait that the commit on the other side is likely to have. */
export interface Clue {
  weight: number;
  fits(file: ChangedLines): boolean;
}

/** What is wrong with a trial merge. The finding's `message` is a sentence that names no topic. */
export interface Evidence {
  kind: Clash["kind"];
  finding: Finding;
  clues: Clue[];
}

/** Evidence, and the entry of the branch that it takes. */
export interface PlacedClash extends Evidence {
  entry: BranchEntry;
}
