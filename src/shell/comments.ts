// Comments, told line by line: the parser drops them, and a search of the whole suite has no time to parse.

/** One line of shell without its comment. A quote that stays open keeps the rest. */
export function withoutComment(line: string): string {
  let quote = "";
  for (let at = 0; at < line.length; at++) {
    const char = line.charAt(at);
    if (char === "\\" && quote !== "'") at++;
    else if (char === quote) quote = "";
    else if (quote) continue;
    else if (char === "'" || char === '"') quote = char;
    else if (char === "#" && line.charAt(at - 1).trim() === "") return line.slice(0, at).trimEnd();
  }
  return line;
}

/** The text of the line before `offset`, as far back as is needed to tell what stands there. */
export function lineBefore(text: string, offset: number): string {
  const near = text.slice(Math.max(0, offset - 300), offset);
  return near.slice(near.lastIndexOf("\n") + 1);
}

/** Whether `pattern`, which is global, matches outside the lines that are comments. */
export function mentions(text: string, pattern: RegExp): boolean {
  for (const { index } of text.matchAll(pattern)) {
    if (!lineBefore(text, index).trimStart().startsWith("#")) return true;
  }
  return false;
}
