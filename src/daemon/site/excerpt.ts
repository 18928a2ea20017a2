import { type Html, html } from "./html.js";

export type LineKind = "command" | "header" | "added" | "removed" | "error" | "plain";

const HUNK = /^@@ -\d+(?:,\d+)? \+\d+(?:,(\d+))? @@/;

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
    return /^\S+:\d+(:\d+)?: (fatal )?error: /.test(line) ? "error" : "plain";
  });
}

export function colouredExcerpt(lines: readonly string[]): Html {
  const kinds = lineKinds(lines);
  return html`<pre><code>${lines.map((line, index) => html`<span class="${kinds[index]}">${line}\n</span>`)}</code></pre>`;
}
