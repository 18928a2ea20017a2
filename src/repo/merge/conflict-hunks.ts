/** One stretch of a file on which two sides disagree. Lines hold one byte a character. */
export interface ConflictHunk {
  ours: string[];
  base: string[];
  theirs: string[];
}

/** A file as a merge left it: lines that merged, and hunks that did not. */
export type MergedText = (string | ConflictHunk)[];

/** Reads markers in the diff3 style. They are known by their labels, so a file may have look-alikes of its own. */
export function parseConflicts(text: string, labels: { ours: string; theirs: string }): MergedText {
  const parts: MergedText = [];
  let open: { hunk: ConflictHunk; side: keyof ConflictHunk; size: number } | null = null;
  for (const line of text.split("\n")) {
    const size = line.startsWith("<<<<<<<") ? line.indexOf(` ${labels.ours}`) : -1;
    if (!open) {
      if (size < 0) parts.push(line);
      else open = { hunk: { ours: [], base: [], theirs: [] }, side: "ours", size };
    } else if (open.side === "ours" && line.startsWith(`${"|".repeat(open.size)} `)) open.side = "base";
    else if (open.side === "base" && line.trimEnd() === "=".repeat(open.size)) open.side = "theirs";
    else if (line.startsWith(`${">".repeat(open.size)} ${labels.theirs}`)) {
      parts.push(open.hunk);
      open = null;
    } else open.hunk[open.side].push(line);
  }
  return parts;
}

export function hunksOf(text: MergedText): ConflictHunk[] {
  return text.filter((part) => typeof part !== "string");
}

/** Entries of one list look alike: `LIB_OBJS += a.o` and `LIB_OBJS += b.o`. */
function shapeOf(line: string): string {
  return line.replace(/[\w./-]+( \| \w+)*/g, "w").replace(/(?<=\S)\s+/g, " ");
}

function isSorted(lines: readonly string[]): boolean {
  return lines.every((line, at) => at === 0 || (lines[at - 1] ?? "") <= line);
}

function mergeEntries({ ours, base, theirs }: ConflictHunk, neighbours: string[]): string[] | null {
  const shapes = new Set([...ours, ...base, ...theirs].map(shapeOf));
  const isList = shapes.size === 1 && neighbours.some((line) => line.trim() && shapes.has(shapeOf(line)));
  const bothChangeOne = base.some((line) => !ours.includes(line) && !theirs.includes(line));
  if (!isList || bothChangeOne || !isSorted(ours) || !isSorted(theirs)) return null;
  const stays = (line: string): boolean =>
    !base.includes(line) || (ours.includes(line) && theirs.includes(line));
  return [...new Set([...ours, ...theirs])].filter(stays).sort();
}

/** The file with both sides' changes, if all its conflicts are between different entries of sorted lists. */
export function resolveSortedLists(text: MergedText): string | null {
  if (hunksOf(text).length === 0) return null;
  const resolved = text.map((part, at) => {
    if (typeof part === "string") return [part];
    const neighbours = [text[at - 1], text[at + 1]].filter((line) => typeof line === "string");
    return mergeEntries(part, neighbours);
  });
  return resolved.includes(null) ? null : resolved.flat().join("\n");
}
