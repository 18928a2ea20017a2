import type { CheckContext } from "../check/types.js";
import type { Executor } from "../run/executor.js";
import { LocalExecutor } from "../run/local-executor.js";
import { InputError } from "../util/errors.js";

/** The commit before the first patch, and then each patch. */
export type CommitLine = readonly [start: string, ...patches: string[]];

/** The workers when the configuration has them, else this machine. */
export async function openExecutor(
  context: CheckContext,
  line: CommitLine,
  noSandbox = false,
): Promise<Executor> {
  const { workers } = context.settings.config;
  if (!workers) return LocalExecutor.open(context, line[0], noSandbox);
  if (noSandbox) throw new InputError("--no-sandbox runs on this machine, but the configuration has workers");
  const { RemoteExecutor } = await import("./coordinator/remote-executor.js");
  return RemoteExecutor.open(context, workers, line);
}
