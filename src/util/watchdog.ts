import { runInNewContext } from "node:vm";

/** For the work on one file or log. */
export const FILE_MILLISECONDS = 10_000;

/**
 * The result of synchronous work on a stranger's text, or null if it throws or overruns. Advice or an
 * excerpt is never worth a failed check. `vm` is here for its watchdog alone, which can stop any loop.
 */
export function attempt<Result>(work: () => Result, milliseconds: number): Result | null {
  try {
    return runInNewContext("work()", { work }, { timeout: Math.ceil(milliseconds) });
  } catch {
    return null;
  }
}
