import type { ToolSpec } from "../../config/ci-job-schema.js";
import { isUnknown } from "../../engine/outcome.js";
import { shellQuote } from "../../util/shell.js";
import { type RunCommand, runBatch } from "../linters/batch.js";

const MAX_VERSION_LENGTH = 200;

/** The first line of the version of each tool that the sandbox has. Nothing of the commit is run. */
export async function probeTools(
  tools: readonly [string, ToolSpec][],
  run: RunCommand,
  commit: string,
): Promise<Map<string, string>> {
  const invocations = tools.map(([name, { probe = `${shellQuote(name)} --version` }]) => ({
    directory: ".",
    command: `cd "$TMPDIR" || exit\n${probe}`,
    args: [],
  }));
  const results = await runBatch(run, commit, invocations);
  return new Map(
    tools.flatMap(([name], index) => {
      const result = results[index];
      const { status, output = "" } = (!isUnknown(result) && result) || {};
      const [version = ""] = output.trim().split("\n");
      return status === 0 ? [[name, version.slice(0, MAX_VERSION_LENGTH)]] : [];
    }),
  );
}
