import type { Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import type { ExecutorContext, OpenExecutor } from "../run/executor.js";
import type { PlannedSeries } from "./plan.js";

export interface CheckContext extends ExecutorContext {
  openExecutor: OpenExecutor;
  /** Counts what the memory answers. */
  reused?: Report["reused"];
}

export interface CheckOptions {
  command?: Report["command"];
  base?: string;
  /** Variants by name; else those that are on by default. */
  matrix?: string[];
  /** Milliseconds after which no more scripts start, except the series' own. */
  budget?: number;
  /** Run every script, not only those that the series affects. */
  all?: boolean;
  /** Do only what is likely to tell something. The default is the configuration's `quick`, unless `all` is given. */
  quick?: boolean;
  /** Run these scripts and no others. */
  only?: string[];
  /** Repeat the new and changed tests under load for this many milliseconds, not only for their usual share. */
  stress?: number;
  /** The series is the user's own commits, so their messages are reviewed too. */
  isOwn?: boolean;
  /** A directory in which to keep the log of each run at the tip, and of each failure before it. */
  logDir?: string;
  /** For a person checking their own commits. */
  noSandbox?: boolean;
  /** Told what is about to be run; again if the series is checked on another base. */
  onPlanned?: (series: PlannedSeries) => void;
}

/** Throws only `InputError`: any other trouble is a report with the verdict `error`. */
export type Check = (
  submission: Submission,
  context: CheckContext,
  options?: CheckOptions,
) => Promise<Report>;
