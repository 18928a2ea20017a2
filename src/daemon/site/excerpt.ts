import { type Html, html } from "./html.js";

export type LineKind = "command" | "header" | "added" | "removed" | "error" | "plain";

const HUNK = /^@@ -\d+(?:,\d+)? \+\d+(?:,(\d+))? @@/;
const ERROR = /^(\S+:\d+(:\d+)?: (fatal )?error: |error: last command exited|not ok \d+ (?!.*# TODO))/;

/**
 * An excerpt mixes a shell's trace, whose lines start with "+ ", with diffs and other output.
 * Only a hunk's count of lines tells an added line from a traced command.
 */
export function lineKinds(lines: readonly string[]): LineKind[] {
  let newLinesLeft = 0;
  let inDiff = false;
  return lines.map((line, index) => {
    const hunk = HUNK.exec(line);
    if (hunk) {
      [newLinesLeft, inDiff] = [Number(hunk[1] ?? 1), true];
      return "header";
    }
    if (newLinesLeft > 0 && /^([ +]|$)/.test(line)) {
      newLinesLeft--;
      return line.startsWith("+") ? "added" : "plain";
    }
    if (line.startsWith("--- ") && lines[index + 1]?.startsWith("+++ ")) return "header";
    if (line.startsWith("+++ ") && lines[index - 1]?.startsWith("--- ")) return "header";
    if (/^\++ /.test(line)) {
      // A cut may have taken the header of the diff that it prints.
      inDiff = /^\++ \S*(cmp|diff)/.test(line);
      return "command";
    }
    if (inDiff && /^[-+]/.test(line)) return line.startsWith("+") ? "added" : "removed";
    return ERROR.test(line) ? "error" : "plain";
  });
}

/** The line with the index `failure` is marked, and a link can lead to it. */
export function colouredLines(lines: readonly string[], failure: number | null = null): Html[] {
  const kinds = lineKinds(lines);
  return lines.map(
    (line, index) =>
      html`<span class="${kinds[index]}"${index === failure && html` id="failure"`}>${line}\n</span>`,
  );
}
