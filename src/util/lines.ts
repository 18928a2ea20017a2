export const EXCERPT_LINES = 14;
const LINE_LENGTH = 200;

/** Lines as an excerpt: the first few, none very long, and a count of the rest. */
export function clip(lines: readonly string[], most = EXCERPT_LINES): string {
  const kept = lines.length > most ? lines.slice(0, most - 1) : lines;
  const shown = kept.map((line) => (line.length > LINE_LENGTH ? `${line.slice(0, LINE_LENGTH)}...` : line));
  if (kept.length < lines.length) shown.push(`[${lines.length - kept.length} more lines]`);
  // A slice of a string keeps the whole alive, and the whole may be a 64 MB log.
  return Buffer.from(shown.join("\n").trimEnd()).toString();
}

/** The lines of a text, without making an array of millions. */
export function* linesOf(text: string): Generator<string> {
  for (let start = 0; start < text.length; ) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    yield text.slice(start, text[end - 1] === "\r" ? end - 1 : end);
    start = end + 1;
  }
}
