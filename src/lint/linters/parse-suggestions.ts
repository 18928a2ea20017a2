import type { Diagnostic } from "./linter.js";

/** Reads a unified diff with `a/` before its names: each run of changed lines is a diagnostic. */
export function parseSuggestions(
  output: readonly string[],
  isFile: (name: string) => boolean,
  message: string,
): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  let file = "";
  let line = 0;
  let left = { old: 0, new: 0 };
  let open: Diagnostic | null = null;
  for (const text of output) {
    if (left.old <= 0 && left.new <= 0) {
      open = null;
      file = /^--- a\/([^\t]+)/.exec(text)?.[1] ?? file;
      const [, start, old = 1, added = 1] = /^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/.exec(text) ?? [];
      if (start !== undefined) [line, left] = [Number(start), { old: Number(old), new: Number(added) }];
      continue;
    }
    const [mark] = text;
    if (mark === "\\") continue;
    if (mark !== "-" && mark !== "+") open = null;
    else if (!open) {
      open = { file, line, message };
      if (isFile(file)) diagnostics.push(open);
    }
    if (open && mark === "+") {
      const added = text.slice(1).trim();
      open.suggestion = open.suggestion === undefined ? added : `${open.suggestion}\n${added}`;
    }
    if (mark !== "+") [line, left.old] = [line + 1, left.old - 1];
    if (mark !== "-") left.new--;
  }
  return diagnostics;
}
