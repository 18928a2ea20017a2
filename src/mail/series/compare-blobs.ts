import { type BlobChange, type PackedBlobs, unpackBlobs } from "../parse/blobs.js";

interface WithBlobs {
  blobs?: PackedBlobs;
}

/**
 * How later patches stand to earlier ones, in the files that both change:
 * - `continues`: they start from what the earlier ones make.
 * - `parallel`: they start from the same files, so they cannot both be applied as written.
 * - `differs`: they start from something else.
 * - `apart`: there is no such file, or no `index` line to tell.
 */
export type Relation = "continues" | "parallel" | "differs" | "apart";

/** Each path as the first of the patches finds it, and as the last leaves it. */
export function netChanges(patches: readonly WithBlobs[]): Map<string, BlobChange> {
  const net = new Map<string, BlobChange>();
  for (const [path, { before, after }] of patches.flatMap(({ blobs }) => [...unpackBlobs(blobs)])) {
    net.set(path, { before: net.get(path)?.before ?? before, after });
  }
  return net;
}

export function relate(earlier: readonly WithBlobs[], later: readonly WithBlobs[]): Relation {
  const made = netChanges(earlier);
  const shared = [...netChanges(later)].flatMap(([path, { before }]) => {
    const change = made.get(path);
    return change ? [{ ...change, start: before }] : [];
  });
  if (shared.length === 0) return "apart";
  if (shared.every(({ start, after }) => start === after)) return "continues";
  return shared.some(({ start, before }) => start === before) ? "parallel" : "differs";
}

/** How many of `earlier`, at most, lead to the files that `later` start from. 0 when none do. */
export function countBeneath(earlier: readonly WithBlobs[], later: readonly WithBlobs[]): number {
  const starts = netChanges(later);
  const fits = new Map<string, boolean>();
  let count = 0;
  for (const [index, { blobs }] of earlier.entries()) {
    for (const [path, { after }] of unpackBlobs(blobs)) {
      if (starts.has(path)) fits.set(path, starts.get(path)?.before === after);
    }
    if (fits.size > 0 && ![...fits.values()].includes(false)) count = index + 1;
  }
  return count;
}

/** False for `index` lines that were made up or edited, which then prove nothing. */
export function isChain(patches: readonly WithBlobs[]): boolean {
  const last = new Map<string, string>();
  return patches
    .flatMap(({ blobs }) => [...unpackBlobs(blobs)])
    .every(([path, { before, after }]) => {
      const follows = (last.get(path) ?? before) === before;
      last.set(path, after);
      return follows;
    });
}
