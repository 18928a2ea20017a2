import type { Applied, Trees } from "../../repo/types.js";
import { MAX_FILE_BYTES, MAX_FILES } from "./limits.js";
import { FROM_BASE, type Line, Moves, type Origin, type Revision } from "./line-origins.js";

/** A file as the series leaves it. */
export interface TouchedFile {
  lines: Line[];
  /** The patch that creates it. */
  created: number | null;
}

/** Bounds the memory that one series can take. */
const MAX_LINES = 200_000;

function linesOf(content: Buffer | undefined, origin: Origin): Line[] {
  if (!content || content.length > MAX_FILE_BYTES) return [];
  return content
    .toString()
    .split("\n")
    .map((text) => ({ text, origin }));
}

/** The `wanted` files that a series changes, each line with the patch that wrote it. */
export async function touchedFiles(
  trees: Trees,
  { start, patches }: Applied,
  wanted: (path: string) => boolean,
): Promise<Map<string, TouchedFile>> {
  const files = new Map<string, TouchedFile>();
  const moves = new Moves();
  let parent = start;
  let changedLines = 0;
  for (const { commit, number } of patches) {
    const all = await trees.changes(parent, commit);
    const changes = all.filter(({ path, oldPath }) => wanted(path) || wanted(oldPath));
    const unread = changes.flatMap(({ status, oldPath }) =>
      status === "added" || files.has(oldPath) ? [] : oldPath,
    );
    const kept = changes.flatMap(({ status, path }) => (status === "deleted" ? [] : path));
    for (const { hunks } of changes) for (const hunk of hunks) changedLines += hunk.oldCount + hunk.newCount;
    // Without every change, a moved line cannot be told from a new one.
    if (files.size + changes.length > MAX_FILES || changedLines > MAX_LINES) return new Map();
    const [olds, news] = await Promise.all([trees.readFiles(parent, unread), trees.readFiles(commit, kept)]);
    const results = new Map<string, TouchedFile>();
    const revisions = changes.map(({ status, path, oldPath, hunks }): Revision => {
      const known = status === "added" ? { lines: [], created: number } : files.get(oldPath);
      const after = linesOf(news.get(path), { added: number, unchained: number });
      if (status !== "deleted") results.set(path, { lines: after, created: known?.created ?? null });
      return { before: known?.lines ?? linesOf(olds.get(oldPath), FROM_BASE), after, hunks };
    });
    moves.follow(revisions);
    for (const { oldPath } of changes) files.delete(oldPath);
    for (const [path, file] of results) files.set(path, file);
    parent = commit;
  }
  return new Map([...files].filter(([path]) => wanted(path)));
}
