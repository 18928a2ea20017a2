import { posix } from "node:path";
import type { Complaint } from "./by-products.js";
import { type Statement, statementsBehind, statementsOf } from "./statements.js";
import { type Step, stepsOf } from "./trace-excerpt.js";

const MAX_LENGTH = 300;
const MAX_PER_TEST = 10;
const MAX_SEARCHES = 30;
/** How far back the command of the body is looked for, through the steps of the helpers that it calls. */
const MAX_DEPTH = 100;
/** The commands of a pipeline are traced in any order, and all before any of them prints. */
const PIPELINE = 6;

/** Programs and shells start a complaint with their own name, and a shell adds a line number. */
const SIGNED = /^([^\s:]+): ((?:line )?\d+: )?/;

const NEGATED = /^(!|test_must_fail) /;

function programOf({ command }: Step): string {
  return posix.basename(command.split(" ", 1)[0] ?? "");
}

/** A prerequisite is tried in the middle of the log, and may well fail noisily. */
function withoutPrerequisites(lines: readonly string[]): string[] {
  let depth = 0;
  return lines.filter((line) => {
    if (line.startsWith("checking prerequisite: ")) depth++;
    else if (depth > 0 && /^prerequisite \S+ (ok|not satisfied)$/.test(line)) depth--;
    return depth === 0;
  });
}

/** What the shell, or a program that the test ran itself, said under its own name. `lines` are the test's trace. */
export function complaintsIn(test: number, body: string, lines: readonly string[]): Complaint[] {
  if (!lines.some((line) => SIGNED.test(line))) return [];
  const steps = stepsOf(withoutPrerequisites(lines));
  let statements: Statement[] | undefined;
  const statementAt = (at: number): string => {
    statements ??= statementsOf(body);
    for (const step of steps.slice(Math.max(0, at - MAX_DEPTH), at + 1).reverse()) {
      const sources = statementsBehind(step.command, statements);
      // One that is run both plainly and negated cannot be told from itself.
      if (sources[0]) return (sources.find(({ negated }) => !negated) ?? sources[0]).text;
    }
    return "";
  };

  const found = new Map<string, Complaint>();
  let searches = 0;
  for (const [at, { output }] of steps.entries()) {
    for (const line of output) {
      const [, name, lineNumber] = SIGNED.exec(line) ?? [];
      const text = line.slice(0, MAX_LENGTH);
      if (!name || found.has(text) || found.size >= MAX_PER_TEST) continue;
      const first = Math.max(0, at - PIPELINE);
      const signer = steps
        .slice(first, at + 1)
        .findLastIndex((step) => programOf(step) === posix.basename(name));
      if (signer >= 0) found.set(text, { test, text, statement: statementAt(first + signer) });
      else if (lineNumber) found.set(text, { test, text, statement: statementAt(at) });
      else if (name === "fatal" || name === "error") {
        // The programs under test say this all the time, and it only tells why a failure that was wanted came.
        const statement = searches++ < MAX_SEARCHES ? statementAt(at) : "";
        if (NEGATED.test(statement)) found.set(text, { test, text, statement });
      }
    }
  }
  return [...found.values()];
}
