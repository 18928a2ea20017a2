import { negationOf } from "../../shell/exit-status.js";
import { parseOuterScript } from "../../shell/parse.js";
import { textOf } from "../../shell/tree.js";
import type { Call, Word, WordPart } from "../../shell/types.js";

const MAX_BODY_LENGTH = 1 << 14;
const MAX_STATEMENTS = 400;
const MAX_LINE_LENGTH = 500;
/** Stands for what the shell expands. */
const EXPANDED = "\0";
const SUBSTITUTION = /^[^(]*\$\((.*)\)/s;
/** These end a failure that has happened already. */
export const AFTERMATH = /^(return|exit|false)\b/;

/** A command of a test's body. */
export interface Statement {
  /** As it is written, on one line. */
  text: string;
  /** Its literal text as a trace shows it, cut where the shell expands something. */
  pieces: string[];
  negated: boolean;
}

/** Shells differ in how they quote a trace. */
function squeeze(text: string): string {
  return text.replace(/["'\\\s]/g, "");
}

function literalOf(word: Word | WordPart): string {
  if (word.type === "Word") return word.parts?.map(literalOf).join("") ?? word.value;
  if (word.type === "DoubleQuoted") return word.parts.map(literalOf).join("");
  return word.type === "Literal" || word.type === "SingleQuoted" ? word.value : EXPANDED;
}

function statementsFor(call: Call): Statement[] {
  const { name, prefix, args } = call.node;
  const negated = negationOf(call) !== null;
  const text = `${negated ? "! " : ""}${textOf(call).replaceAll("\\\n", " ").split("\n", 1)[0]}`;
  const traced = (words: readonly Call["node"]["args"][number][]): string =>
    words
      .map((one) =>
        one.type === "Word"
          ? literalOf(one)
          : `${one.name}=${one.value.type === "Word" ? literalOf(one.value) : EXPANDED}`,
      )
      .join("");
  const command = name ? traced([name, ...args]) : "";
  const assignments = traced(prefix.filter((one) => one.type === "Assignment"));
  // bash traces a command's variables on lines of their own, and dash in front of it. A trace ends at a line break.
  return (command && assignments ? [command, assignments + command] : [command]).flatMap((whole) => {
    const [line = "", ...more] = whole.split("\n");
    const isCut = more.length > 0 || line.length > MAX_LINE_LENGTH;
    const pieces = squeeze(isCut ? line.slice(0, MAX_LINE_LENGTH / 2) + EXPANDED : line).split(EXPANDED);
    return pieces.some(Boolean) ? { text: text.slice(0, MAX_LINE_LENGTH), pieces, negated } : [];
  });
}

function callsIn(code: string): Call[] {
  return parseOuterScript(code, { recover: true }).top.calls.slice(0, MAX_STATEMENTS);
}

/** The commands of a test's body, and those whose output it assigns: an assignment fails only through them. */
export function statementsOf(body: string): Statement[] {
  const assigned = ({ node: { name, prefix } }: Call): Call[] =>
    prefix.flatMap((one) =>
      !name && one.type === "Assignment" ? callsIn(SUBSTITUTION.exec(one.text)?.[1] ?? "") : [],
    );
  return callsIn(body.slice(0, MAX_BODY_LENGTH))
    .flatMap((call) => [call, ...assigned(call)])
    .slice(0, MAX_STATEMENTS)
    .flatMap(statementsFor);
}

function isTraceOf(command: string, { pieces }: Statement): boolean {
  const [first = "", ...rest] = pieces;
  if (!command.startsWith(first)) return false;
  if (rest.length === 0) return command === first;
  let at = first.length;
  for (const piece of rest) {
    const found = command.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return command.endsWith(rest.at(-1) ?? "");
}

/** The statements at which a traced command may have failed. */
export function statementsBehind(command: string, statements: readonly Statement[]): Statement[] {
  if (AFTERMATH.test(command)) return [];
  const squeezed = squeeze(command.slice(0, MAX_LINE_LENGTH));
  return statements.filter((statement) => isTraceOf(squeezed, statement));
}
