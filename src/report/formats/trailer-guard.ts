/** b4 takes these for trailers however far they are indented: a person's, or one that it knows by name. */
const TRAILER =
  /^\s*(?:\w\S+:\s.*@|(?:\S+-by|(?:bug)?link|closes|fixes|subject|date|from|change-id|base-commit):)/i;
/** A diffstat, which makes b4 see a cover letter; a command to the bot; the end of a fence around a copy. */
const ANYWHERE = /^\s*(?:\d+ file.*\d+ (?:insertion|deletion)|#\s*bot\b|```|~~~)/i;
/** A header or trailer, part of a diff, a quotation, a signature, or the start of the next mail in an mbox. */
const AT_MARGIN = /^(?:\S+:(?:\s|$)|[-+<>_]|@@|diff |GIT binary patch|From )/i;

/** Whether a tool that reads list mail could take the line for more than text. */
export function looksLikeTrailerOrDiff(line: string): boolean {
  return TRAILER.test(line) || ANYWHERE.test(line) || AT_MARGIN.test(line);
}

/** Puts a bar before all of the lines if any needs one, so that they stay aligned. */
export function fenceOff(lines: readonly string[], indent: string): string[] {
  const bar = lines.some((line) => looksLikeTrailerOrDiff(indent + line)) ? "| " : "";
  return lines.map((line) => (line === "" ? bar && `${indent}|` : indent + bar + line));
}
