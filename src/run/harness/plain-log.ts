import { EXCERPT_LINES } from "../../util/lines.js";
import { excerptOf } from "./dialects/entries.js";
import { FAILED_WITH, traceExcerpt } from "./trace-excerpt.js";
import type { Dialect } from "./types.js";

/** Before 2019 a test's header had no number or title. */
const HEADER = /^(?:\* )?(?:expecting|checking (?:known|unstable)) [^:']{1,60}(?:'.{0,500}?')?: ?/;
/** How much of the output is looked at, either side of a result. */
const WINDOW = 1 << 16;

interface Shape {
  /** How the line of a failure starts. */
  failure(number: number): string;
  /** A result, or a line of the summary. */
  end: RegExp;
  /** What the harness puts before each line of a failed test's body. */
  quote: RegExp;
}

function linesUntil(lines: string[], isEnd: (line: string) => boolean): string[] {
  const end = lines.findIndex(isEnd);
  return end < 0 ? lines : lines.slice(0, end);
}

/** Nothing marks where a body ends and its output starts, but a failure quotes the body again. */
function bodyLength(section: readonly string[], quoted: readonly string[]): number {
  const known = new Set(quoted.map((line) => line.trim()));
  // The quotation went through echo, which may have changed a line with a backslash.
  const isBody = (line: string): boolean => known.has(line.trim()) || line.includes("\\") || line === "";
  return linesUntil(section.slice(0, quoted.length), (line) => !isBody(line)).length;
}

function sectionExcerpt(section: string[], quoted: string[]): string {
  const lines = linesUntil(section, (line) => line.includes(FAILED_WITH));
  const firstTrace = lines.findIndex((line) => /^\++ /.test(line) && !/^\+\+\+ .*\t/.test(line));
  const length = bodyLength(lines, quoted);
  const isTraced = lines.length < section.length || firstTrace === length;
  if (isTraced && firstTrace >= 0) {
    const last = section[lines.length] ?? "";
    const ending = last.slice(last.indexOf(FAILED_WITH));
    return traceExcerpt(lines.slice(0, firstTrace).join("\n"), lines.slice(firstTrace), ending);
  }

  const printed = lines.slice(length).filter((line) => line.trim() !== "");
  // The last diff, or else the last words, are those of the command that failed.
  const diff = printed.findLastIndex(
    (line, at) => line.startsWith("--- ") && printed[at + 1]?.startsWith("+++ "),
  );
  return excerptOf(diff < 0 ? printed.slice(-EXCERPT_LINES) : printed.slice(diff));
}

/** Reads the output of `-v`, with or without `-x`, in which results and what tests print are mixed. */
export function explainer({ failure, end, quote }: Shape): NonNullable<Dialect["explain"]> {
  return (output, test) => {
    // What a test printed last may lack its newline, so a result need not start a line.
    const at = test ? output.lastIndexOf(`${failure(test.number)}${test.title}`) : output.length;
    if (at < 0) return null;
    const before = output.slice(Math.max(0, at - WINDOW), at).split("\n");
    const after = output
      .slice(at, at + WINDOW)
      .split("\n")
      .slice(1);
    const quoted = linesUntil(after, (line) => end.test(line) || !quote.test(line)).map((line) =>
      line.replace(quote, ""),
    );

    const start = before.findLastIndex((line) => HEADER.test(line));
    const section = before
      .slice(Math.max(0, start))
      .map((line, index) => (index ? line : line.replace(HEADER, "")));
    // With no header the run was quiet, or the test so talkative that the window lacks its start.
    const isOver = (!test || start < 0) && section.some((line) => end.test(line));
    const excerpt = isOver || (start < 0 && at <= WINDOW) ? "" : sectionExcerpt(section, quoted);
    // A test that fails silently is explained by its body.
    return (
      excerpt || excerptOf(quoted.filter((line) => line.trim() !== "").map((line) => line.replace(/^\t/, "")))
    );
  };
}
