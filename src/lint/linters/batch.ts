import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { CommandResult } from "../../run/executor.js";
import { digest } from "../../util/digest.js";
import { shellQuote } from "../../util/shell.js";

export interface Invocation {
  directory: string;
  command: string;
  args: readonly string[];
}

export type RunCommand = (
  commit: string,
  script: string,
  args: readonly string[],
) => Promise<Outcome<CommandResult>>;

/** Runs commands one after another in a single sandbox, and gives each its own status and output. */
export async function runBatch(
  run: RunCommand,
  commit: string,
  invocations: readonly Invocation[],
  attempt = 0,
): Promise<Outcome<CommandResult>[]> {
  if (invocations.length === 0) return [];
  // The same for each attempt, so that the memory knows the command. A tool that forges it could as well exit with 0.
  const marker = digest([invocations, attempt]);
  // File names go as arguments, once each: the script has to fit in one argument itself.
  const args = [...new Set(invocations.flatMap((invocation) => invocation.args))];
  const position = new Map(args.map((arg, index) => [arg, `"\${${index + 1}}"`]));
  const script = invocations.map(({ directory, command, args: own }) => {
    const words = own.map((arg) => position.get(arg)).join(" ");
    const call = `cd ./${shellQuote(directory)} && sh -c ${shellQuote(command)} sh ${words}`;
    return `(${call}) </dev/null 2>&1; status=$?; printf '\\n${marker} %d\\n' $status; : $((failed |= status))`;
  });
  const whole = await run(commit, ["failed=0", ...script, "test $failed = 0"].join("\n"), args);
  if (isUnknown(whole)) return invocations.map(() => whole);

  const parts = whole.output.split(new RegExp(`\\n${marker} (\\d+)\\n`));
  const results: CommandResult[] = [];
  while (parts.length > 1) {
    const [output = "", status] = parts.splice(0, 2);
    results.push({ status: Number(status), output, stopped: null });
  }
  if (results.length === invocations.length) return results;
  if (invocations.length === 1) return [{ ...whole, status: whole.status || 1 }];
  // The limits were shared and output may be lost, so none is judged until it has had a run to itself.
  const alone: Outcome<CommandResult>[] = [];
  for (const invocation of invocations) alone.push(...(await runBatch(run, commit, [invocation], attempt)));
  return alone;
}
