import { clip, EXCERPT_LINES } from "../../util/lines.js";
import { AFTERMATH, type Statement, statementsBehind, statementsOf } from "./statements.js";

/** One traced command, with what was printed before the next. */
export interface Step {
  command: string;
  output: string[];
}

/** With `-x`, the harness ends a failed test's trace with this and the status. The clean-up's output follows. */
export const FAILED_WITH = "error: last command exited with $?=";

const MAX_STEPS = 300;

export function stepsOf(lines: readonly string[]): Step[] {
  const steps: Step[] = [{ command: "", output: [] }];
  // In a diff, an added line that starts with a space looks like a traced command.
  let linesOfHunk = 0;
  for (const line of lines) {
    const isDiff =
      linesOfHunk > 0 || (line.startsWith("+++ ") && steps.at(-1)?.output.at(-1)?.startsWith("--- "));
    const command = isDiff ? undefined : /^\++ (.*)/s.exec(line)?.[1];
    if (command !== undefined) {
      steps.push({ command, output: [] });
      continue;
    }
    const hunk = /^@@ -[\d,]+ \+\d+(?:,(\d+))? @@/.exec(line);
    if (hunk) linesOfHunk = Number(hunk[1] ?? 1);
    else if (linesOfHunk > 0 && /^[ +]/.test(line)) linesOfHunk--;
    else if (!/^[-\\]/.test(line)) linesOfHunk = 0;
    steps.at(-1)?.output.push(line.replace(/^((?:---|\+\+\+) [^\t]*)\t\d{4}-.*/, "$1"));
  }
  return steps;
}

/** The last steps' output, as many as fit, without the trace of the helpers that printed it. */
function finalOutput(steps: readonly Step[]): string[] {
  let lines: string[] = [];
  for (const { command, output } of steps.toReversed()) {
    // An argument with line breaks is traced over several lines, and then printed.
    const printed = /^echo\b/.test(command) ? withoutEcho(command, output) : output;
    if (lines.length > 0 && lines.length + printed.length >= EXCERPT_LINES) break;
    lines = [...printed, ...lines];
  }
  return lines;
}

function withoutEcho(command: string, output: string[]): string[] {
  const start = output.lastIndexOf(command.slice("echo ".length));
  return start > 0 ? output.slice(start) : output;
}

/**
 * From a test's body and its `set -x` trace: the command of the body at which the trace ends, and its output.
 * The trace does not show depth, so a command is known for the body's own by its text.
 * `ending` is what follows the trace, and has the command's status if the test came to an end.
 */
export function traceExcerpt(body: string, lines: readonly string[], ending: string): string {
  const steps = stepsOf(lines).slice(-MAX_STEPS);
  const statements = statementsOf(body);
  const sources = (step: Step): Statement[] => statementsBehind(step.command, statements);
  const last = Math.max(
    0,
    steps.findLastIndex(({ command }) => !AFTERMATH.test(command)),
  );
  const own = steps.findLastIndex((step) => sources(step).length > 0);
  const at = own < 0 ? last : own;
  const step = steps[at] as Step;
  const negated = own >= 0 && sources(step).every((statement) => statement.negated);
  const head = step.command ? [`+ ${negated ? "! " : ""}${step.command}`] : [];
  const output = finalOutput(steps.slice(at));
  // A helper that fails silently is explained by its own last command.
  const isSilent = steps.slice(last).every((later) => later.output.length === 0);
  const inner = at < last && isSilent && output.length === 0 ? [`+ ${steps[last]?.command}`] : [];
  const status = ending.startsWith(FAILED_WITH) && /^\d{1,3}/.exec(ending.slice(FAILED_WITH.length));
  const excerpt = clip([...head, ...inner, ...output]);
  return status ? `${excerpt}\n${FAILED_WITH}${status[0]}` : excerpt;
}
