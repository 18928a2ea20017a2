import type { ChangedLines } from "../../repo/merge/changed-lines.js";
import type { BranchEntry } from "../../repo/merge/integration-branch.js";
import type { Trial, TrialMerges } from "../../repo/merge/trial-merges.js";
import type { Applied, Submission } from "../../repo/types.js";
import type { Clash, Finding } from "../../report/types.js";
import type { Executor } from "../../run/executor.js";
import type { Plan } from "../plan.js";
import type { CheckContext } from "../types.js";

export interface PassedSeries {
  submission: Submission;
  applied: Applied;
  /** What ran on its base. */
  plan: Plan | null;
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

/** Something that fails on the whole branch with the series, and not without it. */
export interface MergeFailure {
  evidence: Evidence;
  /** The same failure in another trial: false when it is not there, and null when there is no telling. */
  findIn(trial: Trial): Promise<Evidence | false | null>;
  /** Whether that trial's branch is free of it without the series. */
  needsSeries(trial: Trial): Promise<boolean>;
}

/** Evidence, and the entry of the branch that it takes. */
export interface PlacedClash extends Evidence {
  entry: BranchEntry;
}

/** What the steps that run code on one branch share. The executor starts from the branch's warm build. */
export interface TrialContext {
  context: CheckContext;
  applied: Applied;
  trials: TrialMerges;
  executor: Executor;
}

/** A trial as a series of one patch, for the stages of an ordinary check. */
export function asSeries(applied: Applied, { alone, merged }: Trial): Applied {
  return {
    ...applied,
    start: alone,
    patches: applied.patches.slice(-1).map((last) => ({ ...last, commit: merged })),
  };
}
