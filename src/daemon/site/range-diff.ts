import { brief } from "../../report/escape-controls.js";
import { type Html, html } from "./html.js";

const HEADER = /^(\d+|-): ([=!<>]) (\d+|-): (.*)/s;
/** Git indents the difference between two patches by so much. */
const INDENT = 4;
const LINE_KINDS: Record<string, string> = { "+": "added", "-": "removed", "@": "header" };

function heading([, before, sign, now, title = ""]: RegExpExecArray): Html {
  const moved = before === now ? "" : `, was ${before}`;
  const words: Record<string, string> = {
    "=": `Patch ${now} is the same${moved}`,
    "!": `Patch ${now} has changed${moved}`,
    ">": `Patch ${now} is new`,
    "<": `The old patch ${before} is dropped`,
  };
  return html`<p class="${sign === "=" && "faint"}"><span class="${sign !== "=" && "headline"}">${words[sign ?? ""]}:</span> ${brief(title, 200)}</p>`;
}

function difference(lines: string[]): Html | false {
  const drawn = lines.map((line) => {
    const text = line.replace(/^ {4}/, "");
    return html`<span class="${LINE_KINDS[line.charAt(INDENT)] ?? "plain"}">${text}\n</span>`;
  });
  return lines.length > 0 && html`<pre><code>${drawn}</code></pre>`;
}

/** Each pair of patches, with what `git range-diff` says of it. */
export function rangeDiffView(text: string): Html {
  const pairs: { header: RegExpExecArray; lines: string[] }[] = [];
  for (const line of text.split("\n")) {
    const header = HEADER.exec(line);
    if (header) pairs.push({ header, lines: [] });
    else pairs.at(-1)?.lines.push(line);
  }
  return html`<div class="range-diff">${pairs.map(({ header, lines }) => [heading(header), difference(lines)])}</div>`;
}
