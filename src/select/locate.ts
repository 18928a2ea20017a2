import type { Command, CommandArgument, WordPart } from "unbash";
import { lineFinder, readSyntax } from "./syntax.js";

/** With less fixed text than this, a title such as "$1 $2" fits too much to be evidence. */
const LEAST_FIXED = 4;

/** The fixed texts of a word, between which stand values that only running it would tell. */
type Template = string[];

function templateOf(word: CommandArgument): Template {
  const pieces = [""];
  const add = (part: WordPart): void => {
    if (part.type === "DoubleQuoted") part.parts.forEach(add);
    else if ("value" in part) pieces.push(`${pieces.pop()}${part.value}`);
    else pieces.push("");
  };
  if (word.type !== "Word") return [word.text];
  if (!word.parts) return [word.value];
  word.parts.forEach(add);
  return pieces;
}

function titleOf({ name, args }: Command): CommandArgument | undefined {
  if (name?.value === "test_begin_subtest") return args[0];
  if (!/^test_expect_(success|failure|unstable)$/.test(name?.value ?? "")) return undefined;
  // The body is last, and prerequisites come before the title.
  return args.at(-2);
}

/** Harnesses and their readers differ in white space, and in whether `#` is escaped. */
function plain(text: string): string {
  return text.replaceAll("\\#", "#").replace(/\s+/g, " ");
}

function isExactly([text = "", ...rest]: Template, title: string): boolean {
  // TAP keeps only the first line of a title.
  const forms = [text, text.split("\n", 1)[0] ?? ""];
  return rest.length === 0 && forms.some((form) => plain(form).trim() === title);
}

function fits(template: Template, title: string): boolean {
  if (template.length < 2 || template.join("").replace(/\s/g, "").length < LEAST_FIXED) return false;
  const [first = "", ...middle] = template.map((piece) => plain(piece).trim());
  const last = middle.pop() ?? "";
  if (!title.startsWith(first)) return false;
  let at = first.length;
  for (const piece of middle) {
    at = title.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return title.slice(at).endsWith(last);
}

/** The line at which a script defines a test, or null when unsure. `occurrence` counts from 1. */
export function locateTest(source: string, title: string, occurrence: number): number | null {
  const wanted = plain(title).trim();
  const commands = (wanted && readSyntax(source)?.commands) || [];
  const tests = commands.flatMap(({ node, once }) => {
    const word = titleOf(node);
    const template = word ? templateOf(word) : [];
    const exact = isExactly(template, wanted);
    return exact || fits(template, wanted) ? [{ node, once, exact }] : [];
  });
  const line = (found?: { node: Command }): number | null =>
    found ? lineFinder(source)(found.node.pos) : null;

  const exact = tests.filter((test) => test.exact);
  const upToIt = tests.slice(0, occurrence);
  if (upToIt.length === occurrence && upToIt.every((test) => test.exact && test.once)) {
    return line(upToIt.at(-1));
  }
  if (exact.length === 1 && occurrence === 1) return line(exact[0]);
  if (tests.length > 0) {
    const [only] = tests;
    return only && tests.length === 1 && (occurrence === 1 || !only.once) ? line(only) : null;
  }

  // A function of the script's own may define the test, with the title among its arguments.
  const calls = commands.filter(
    ({ node, once }) =>
      once &&
      !titleOf(node) &&
      /test|check|expect/.test(node.name?.value ?? "") &&
      node.args.slice(0, 2).some((word) => isExactly(templateOf(word), wanted)),
  );
  return calls.length === 1 && occurrence === 1 ? line(calls[0]) : null;
}
