import type { Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import type { ExecutorContext, OpenExecutor } from "../run/executor.js";

export interface CheckContext extends ExecutorContext {
  openExecutor: OpenExecutor;
}

export interface CheckOptions {
  command?: Report["command"];
  base?: string;
  /** Variants by name; else those that are on by default. */
  matrix?: string[];
  /** Milliseconds after which no more scripts start, except the series' own. */
  budget?: number;
  /** When `limits.series` runs out, by `performance.now()`. Set by `check` for its stages. */
  deadline?: number;
  /** Run every script, not only those that the series affects. */
  all?: boolean;
  /** Do only what is likely to tell something. The default is the configuration's `quick`, unless `all` is given. */
  quick?: boolean;
  /** A directory in which to keep the log of each run at the tip. */
  logDir?: string;
  /**
   * How far the trial merges of a series that passes go. `unbuilt` finds textual conflicts and lints;
   * `quick` builds and tests as well if the branch is warm; `full` always does. The default follows `quick`.
   */
  trialMerges?: "full" | "quick" | "unbuilt";
  /** For a person checking their own commits. */
  noSandbox?: boolean;
  /** Called when every patch has been tested, and the runs that remain leave cores idle. Set by `check`. */
  onWindingDown?: () => void;
  /** Asked once the series is applied: a report that it returns stands in for building and running. */
  reuse?: (applied: { base: string; tree: string }) => Report | null;
}

/** Throws only `InputError`: any other trouble is a report with the verdict `error`. */
export type Check = (
  submission: Submission,
  context: CheckContext,
  options?: CheckOptions,
) => Promise<Report>;
