import type { ToolSpec } from "../../config/ci-job-schema.js";
import { isUnknown } from "../../engine/outcome.js";
import { shellQuote } from "../../util/shell.js";
import { type RunCommand, runBatch } from "../linters/batch.js";

const MAX_LINE_LENGTH = 200;
/** What the shell exits with for a program that is not there. */
const NOT_FOUND = 127;

export interface Probed {
  /** The first line of the version of each tool that works. */
  versions: Map<string, string>;
  /** What each tool said that is there, and fails. */
  complaints: Map<string, string>;
}

/** Tries tools in the sandbox. Nothing of the commit is run. */
export async function probeTools(
  tools: readonly [string, ToolSpec][],
  run: RunCommand,
  commit: string,
): Promise<Probed> {
  const invocations = tools.map(([name, { probe = `${shellQuote(name)} --version` }]) => ({
    directory: ".",
    command: `cd "$TMPDIR" || exit\n${probe}`,
    args: [],
  }));
  const results = await runBatch(run, commit, invocations);
  const probed: Probed = { versions: new Map(), complaints: new Map() };
  for (const [index, [name]] of tools.entries()) {
    const result = results[index];
    if (!result || isUnknown(result) || result.status === NOT_FOUND) continue;
    const lines = result.output.trim().split("\n");
    const line = result.status === 0 ? lines[0] : (lines.find((one) => /error/i.test(one)) ?? lines.at(-1));
    (result.status === 0 ? probed.versions : probed.complaints).set(
      name,
      (line ?? "").slice(0, MAX_LINE_LENGTH),
    );
  }
  return probed;
}
