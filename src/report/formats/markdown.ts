import type { Block, Tone } from "../blocks.js";
import { footerLines, type RenderOptions, webAddress } from "../options.js";
import { fitted } from "../outline.js";
import type { Report } from "../types.js";
import { code, fenced, sentence, tableCell } from "./markdown-escape.js";

/** GitHub takes 65,536 characters; the rest is for what a comment puts around the report. */
const MAX_BYTES = 56_000;
const SIGNS: Record<Tone, string> = { good: "\u2705", bad: "\u274c", caution: "\u26a0\ufe0f" };

function table([head = [], ...rows]: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  const cell = (text: string): string => (/^(\d+ )?FAILED$/.test(text) ? `**${text}**` : tableCell(text));
  return [
    line(head.map(tableCell)),
    line(head.map(() => "---")),
    ...rows.map((row) => line(row.map(cell))),
  ].join("\n");
}

function draw(block: Block): string {
  switch (block.kind) {
    case "opening":
      return `### ${SIGNS[block.tone]} ${sentence(block.headline)}\n\n${sentence(block.text)}`.trimEnd();
    case "prose":
      return sentence(block.text);
    case "heading": {
      const name = [sentence(block.label), code(block.title)].filter(Boolean).join(" - ");
      return `#### ${[name, code(block.place)].filter(Boolean).join(" at ")}`;
    }
    case "list":
      return `${sentence(block.intro)}\n\n${block.items.map((item) => `- ${sentence(item)}`).join("\n")}`;
    case "excerpt":
      return `<details>\n<summary>Output</summary>\n\n${fenced(block.lines)}\n\n</details>`;
    case "quote":
      return fenced(block.lines);
    case "verbatim":
      return `${sentence(block.intro)}\n\n${fenced(block.lines, "sh")}`;
    case "table":
      return table(block.rows);
  }
}

/** GitHub-flavoured Markdown that fits in a comment. `afterVerdict` is Markdown of the caller's own. */
export function renderMarkdown(report: Report, options: RenderOptions = {}, afterVerdict = ""): string {
  const url = webAddress(options.reportUrl);
  const footer = sentence(footerLines(options).join(" "));
  const ending = [url === null ? "" : `[Logs and details](${url})`, footer && `---\n\n${footer}`];
  const whole = (blocks: Block[]): string => {
    const [verdict, ...rest] = blocks.map(draw);
    return `${[verdict, afterVerdict, ...rest, ...ending].filter(Boolean).join("\n\n")}\n`;
  };
  return fitted(report, whole, { maxBytes: MAX_BYTES, threaded: false });
}
