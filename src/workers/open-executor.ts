import type { OpenExecutor } from "../run/executor.js";
import { InputError } from "../util/errors.js";

/** The workers when the configuration has them, else this machine. */
export const openExecutor: OpenExecutor = async (context, line, noSandbox = false) => {
  const { workers } = context.settings.config;
  if (!workers)
    return (await import("../run/local-executor.js")).LocalExecutor.open(
      context,
      line[0],
      noSandbox,
      line.at(-1),
    );
  if (noSandbox) throw new InputError("--no-sandbox runs on this machine, but the configuration has workers");
  const { RemoteExecutor } = await import("./coordinator/remote-executor.js");
  return RemoteExecutor.open(context, workers, line);
};
