import { detach } from "./bytes.js";
import type { FileDiff } from "./diff.js";

/** What a patch's `index` lines say, as one string, so that a whole archive's fit in memory. */
export type PackedBlobs = string;

export interface BlobChange {
  before: string;
  after: string;
}

/** The fewest digits that git prints, so that ids compare whatever each mail cut them to. */
const DIGITS = 7;
const NO_FILE = "0";

export function packBlobs(files: readonly FileDiff[]): PackedBlobs {
  const short = (id: string | null): string => id?.slice(0, DIGITS) ?? NO_FILE;
  const line = (path: string | null, before: string | null, after: string | null): string[] =>
    path === null ? [] : [`${short(before)} ${short(after)} ${encodeURI(detach(path))}`];
  const lines = files.flatMap(({ oldPath, newPath, oldBlob, newBlob, copy }) => {
    if (oldBlob === null && newBlob === null) return [];
    if (oldPath === newPath) return line(oldPath, oldBlob, newBlob);
    return [...line(copy ? null : oldPath, oldBlob, null), ...line(newPath, null, newBlob)];
  });
  return detach(lines.join("\n"));
}

/** By path. */
export function unpackBlobs(packed: PackedBlobs | undefined): Map<string, BlobChange> {
  const lines = packed ? packed.split("\n").map((line) => line.split(" ")) : [];
  return new Map(lines.map(([before = "", after = "", path = ""]) => [path, { before, after }]));
}
