import { looksLikeTrailerOrDiff } from "./trailer-guard.js";

export const MAIL_WIDTH = 72;
const MAX_TIE_LENGTH = 48;

/** Words, each tied to the one before it if it would not be safe at the start of a line. */
function units(text: string): string[] {
  const result: string[] = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const tied = `${result.at(-1)} ${word}`;
    if (result.length > 0 && tied.length <= MAX_TIE_LENGTH && looksLikeTrailerOrDiff(`${word} `))
      result[result.length - 1] = tied;
    else result.push(word);
  }
  return result;
}

/** Breaks at spaces only: a path or an address that is wider than a line stays whole. */
export function wrap(text: string, width: number, first = "", rest = first): string[] {
  const lines: string[] = [];
  for (const unit of units(text)) {
    const longer = `${lines.at(-1)} ${unit}`;
    if (lines.length > 0 && longer.length <= width) lines[lines.length - 1] = longer;
    else lines.push((lines.length === 0 ? first : rest) + unit);
  }
  return lines;
}
