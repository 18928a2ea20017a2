import type { Diagnostic } from "./linter.js";

const MAX_EXCERPT_LENGTH = 400;
/** How far the lines of a test's body may drift from the linter's count. */
const DRIFT = 200;

/** Quoting and spacing differ between a test's body as written and as printed. */
function bare(text: string): string {
  return text.replace(/[\s\\'"]/g, "");
}

/** chainlint counts a continued line of a double-quoted body as one, and once printed no numbers. */
function findLine({ line, quote }: Diagnostic, lines: readonly string[]): number | null {
  const wanted = bare(quote?.text ?? "");
  if (!quote || !wanted) return line;
  const start = line === null ? lines.findIndex((text) => text.includes(quote.title)) : line - 1;
  if (start < 0) return null;
  const near = lines.slice(start, start + DRIFT);
  const offset = near.findIndex((text, index) => {
    let whole = text;
    for (let next = index; near[next]?.endsWith("\\"); next++) whole += near[next + 1] ?? "";
    // The first and the last line of a body may share theirs with the call around it.
    const shared = index === 0 && bare(text).includes(wanted);
    return shared || bare(text) === wanted || bare(whole) === wanted;
  });
  return offset < 0 ? line : start + offset + 1;
}

/** The line of a diagnostic, and the command that stands there, with the lines that it continues over. */
export function locateDiagnostic(
  diagnostic: Diagnostic,
  lines: readonly string[],
): { line: number | null; excerpt: string | null } {
  const line = findLine(diagnostic, lines);
  if (line === null || lines[line - 1] === undefined) {
    return { line: null, excerpt: diagnostic.quote?.text.trim().slice(0, MAX_EXCERPT_LENGTH) || null };
  }
  let [first, last] = [line - 1, line - 1];
  while (lines[first - 1]?.endsWith("\\")) first--;
  while (lines[last]?.endsWith("\\")) last++;
  const command = lines.slice(first, last + 1).map((text) => text.trim());
  return { line, excerpt: command.join("\n\t").slice(0, MAX_EXCERPT_LENGTH) || null };
}
