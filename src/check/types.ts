import type { Settings } from "../config/settings.js";
import type { Mirror, Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import type { Progress } from "../util/progress.js";

export interface CheckContext {
  settings: Settings;
  mirror: Mirror;
  /** Aborting it ends every process; the report's verdict is then `error`. */
  signal?: AbortSignal;
  progress?: Progress;
  /** Told just before a check ends for want of workers, for a caller that would rather try again later. */
  onWorkersGone?: () => void;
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
  /** A directory in which to keep the log of each run at the tip. */
  logDir?: string;
  /** For a person checking their own commits. */
  noSandbox?: boolean;
  /** Asked once the base is known: the settings for the rest of the check. */
  settle?: (base: string) => Promise<Settings>;
  /** Asked once the series is applied: a report that it returns stands in for building and running. */
  reuse?: (applied: { base: string; tree: string }) => Report | null;
}

/** Throws only `InputError`: any other trouble is a report with the verdict `error`. */
export type Check = (
  submission: Submission,
  context: CheckContext,
  options?: CheckOptions,
) => Promise<Report>;
