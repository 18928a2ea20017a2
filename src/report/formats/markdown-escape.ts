import { plainLine } from "../escape-controls.js";

/** Words that mean nothing to Markdown or GitHub: no markup, link, mention, reference or emoji. */
const INERT = /^(?!.*(?:gh-\d|www))(?:[\p{L}\p{M}\p{N}]+(?:['-][\p{L}\p{M}\p{N}]+)*|\d+[./]\d+s?|-)?$/iu;
const OPENERS = /^["'(]*/;
const CLOSERS = `"'),.:;?`;

function backticks(text: string, least: number): string {
  let longest = least - 1;
  for (const [run] of text.matchAll(/`+/g)) longest = Math.max(longest, run.length);
  return "`".repeat(longest + 1);
}

/** A code span, in which GitHub takes everything literally. */
export function code(text: string): string {
  const plain = plainLine(text);
  if (plain === "") return "";
  const ticks = backticks(plain, 1);
  const padding = ticks.length > 1 ? " " : "";
  return `${ticks}${padding}${plain}${padding}${ticks}`;
}

function inertWord(word: string): string {
  const start = OPENERS.exec(word)?.[0].length ?? 0;
  let end = word.length;
  while (end > start && CLOSERS.includes(word.charAt(end - 1))) end--;
  const core = word.slice(start, end);
  return INERT.test(core) ? word : word.slice(0, start) + code(core) + word.slice(end);
}

/**
 * A sentence that may hold anyone's words. Each word that could be more than a word becomes a code span:
 * a backslash would stop markup, but neither a mention nor a link.
 */
export function sentence(text: string): string {
  const words = plainLine(text).split(/\s+/).map(inertWord).join(" ");
  return words.replace(/^-/, "\\-").replace(/^(\d+)([.)])/, "$1\\$2");
}

/** A fence longer than any run of backticks in it, so that no line closes it. */
export function fenced(lines: readonly string[], language = "text"): string {
  const text = lines.join("\n");
  const fence = backticks(text, 3);
  return `${fence}${language}\n${text}\n${fence}`;
}

/** A bar ends a cell even in a code span, and no escape for it survives a backslash before it. */
export function tableCell(text: string): string {
  return sentence(text.replaceAll("|", "\u00a6"));
}
