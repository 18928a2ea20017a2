import { runInNewContext } from "node:vm";

/** Git's longest script has about a sixth of this. */
export const MAX_FILE_BYTES = 1 << 20;
export const MAX_FILES = 2000;
export const MAX_LINE_LENGTH = 1000;
export const FILE_MILLISECONDS = 10_000;
export const SERIES_MILLISECONDS = 60_000;

/**
 * The result of synchronous work on a stranger's text, or null if it throws or overruns. Advice is
 * never worth a failed check. `vm` is here for its watchdog alone, which can stop any loop.
 */
export function attempt<Result>(work: () => Result, milliseconds: number): Result | null {
  try {
    return runInNewContext("work()", { work }, { timeout: Math.ceil(milliseconds) });
  } catch {
    return null;
  }
}
