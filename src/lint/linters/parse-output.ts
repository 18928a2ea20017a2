import type { Diagnostic, Linter } from "./linter.js";
import { parseCompiler } from "./parse-compiler.js";
import { parseSuggestions } from "./parse-suggestions.js";

const ANNOTATION = / ?\?!(?:LINT: |ERR\?! )?([^?]+)\?!/g;

/** `isFile` tells a file's name from other text before a colon, and `isGiven` those that the linter was given. */
export function parseOutput(
  linter: Linter,
  output: string,
  isFile: (name: string) => boolean,
  isGiven = isFile,
): Diagnostic[] {
  const lines = output.split(/\r?\n/);
  if (linter.format === "chainlint") return parseChainlint(lines, isFile);
  if (linter.format === "compiler") return parseCompiler(lines, isFile, isGiven);
  if (linter.format === "diff")
    return parseSuggestions(lines, isFile, linter.message ?? `${linter.name} would change this.`);
  return lines.flatMap((line) => parseLine(line, isFile) ?? []);
}

function parseLine(text: string, isFile: (name: string) => boolean): Diagnostic | null {
  // A name may hold a colon itself.
  for (let at = text.indexOf(":"); at >= 0 && at < 4096; at = text.indexOf(":", at + 1)) {
    const file = text.slice(0, at);
    if (!isFile(file)) continue;
    const [, line, message] = /^:(?:(\d+):(?:\d+:)?)?\s*(?:error: )?(\S.*)/s.exec(text.slice(at)) ?? [];
    if (message) return { file, line: line ? Number(line) : null, message };
  }
  return null;
}

/** Under headings for the script and the test, it prints the test's body with `?!...?!` put in. */
function parseChainlint(lines: string[], isFile: (name: string) => boolean): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  let file: string | null = null;
  let title = "";
  for (const printed of lines) {
    const heading = /^# chainlint: (.*)/s.exec(printed)?.[1];
    if (heading !== undefined) {
      if (isFile(heading)) file = heading;
      else title = heading;
      continue;
    }
    if (file === null) continue;
    const [, number, body = printed] = /^(\d+) (.*)/s.exec(printed) ?? [];
    const quote = { text: body.replace(ANNOTATION, ""), title };
    for (const [whole, message = ""] of body.matchAll(ANNOTATION)) {
      // A test may have "?!" in its own text.
      if (!/\?!(LINT: |ERR\?! |[A-Z-]+\?!)/.test(whole)) continue;
      diagnostics.push({ file, line: number ? Number(number) : null, message, quote });
    }
  }
  return diagnostics;
}

/** The profile's words for a linter's message. */
export function reword({ messages }: Linter, message: string): string {
  for (const { match, say } of messages) {
    const groups = new RegExp(match).exec(message);
    if (groups) return say.replace(/\$(\d)/g, (_, index) => groups[Number(index)] ?? "");
  }
  return message;
}
