import { constants, inflateSync } from "node:zlib";
import { formatSize } from "../../config/units.js";
import { type FileDiff, pathOf, pathsOf } from "../../mail/parse/diff.js";
import { sum } from "../../util/collections.js";
import { InputError } from "../../util/errors.js";
import { isPlainName } from "../../util/git-names.js";
import { asLines, type Git } from "../git/git.js";
import { lookUp } from "../git/objects.js";
import type { Change, Commit } from "./change.js";

export const MAX_FILE_BYTES = 64 * 2 ** 20;
/** Git holds all the files of a patch in memory at once. */
export const MAX_PATCH_BYTES = 256 * 2 ** 20;
export const MAX_SERIES_BYTES = 2 ** 30;
export const MAX_FILES = 50_000;

const BASE85 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
/** Enough lines for any real delta's header, and too few to inflate to much. */
const HEADER_LINES = 40;

function decodeBase85(line: string): Buffer {
  const bytes = Buffer.alloc(Math.floor(line.length / 5) * 4);
  for (let group = 0; group * 4 < bytes.length; group++) {
    const digits = [...line.slice(1 + group * 5, 6 + group * 5)];
    bytes.writeUInt32BE(
      digits.reduce((value, digit) => value * 85 + BASE85.indexOf(digit), 0) >>> 0,
      group * 4,
    );
  }
  // The first letter is the length: A to Z, then a to z.
  return bytes.subarray(0, Math.max(0, BASE85.indexOf(line[0] ?? "") - 9));
}

/** A delta starts with the sizes of its source and of its result, seven bits to a byte. */
function deltaResultSize(lines: string[]): number {
  let start: Buffer;
  try {
    const packed = Buffer.concat(lines.slice(0, HEADER_LINES).map(decodeBase85));
    start = inflateSync(packed, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return 0; // Git will call it corrupt.
  }
  let size = 0;
  for (
    let at = start.findIndex((byte) => byte < 0x80) + 1, scale = 1;
    at < start.length;
    at++, scale *= 0x80
  ) {
    const byte = start[at] ?? 0;
    size += (byte & 0x7f) * scale;
    if (byte < 0x80) return Number.isNaN(size) ? Number.POSITIVE_INFINITY : size;
  }
  return lines.length > HEADER_LINES ? Number.POSITIVE_INFINITY : 0;
}

function resultSize(file: FileDiff, oldSize: number): number {
  const [header = "", ...data] = file.binary;
  const [, kind, stated] = /^(literal|delta) \s*([-+]?\d+)/.exec(header) ?? [];
  if (kind === "literal") return Math.abs(Number(stated));
  if (kind === "delta") return Math.max(Math.abs(Number(stated)), deltaResultSize(data));
  return file.hunks.flatMap(({ lines }) => lines).reduce((size, line) => size + line.length, oldSize);
}

function tooLarge(what: string, limit: number): InputError {
  return new InputError(`${what} unpacks to more than the limit of ${formatSize(limit)}`);
}

/**
 * A few lines can stand for gigabytes: a binary patch, or many copies of a large file.
 * This adds up what git would have to hold, with the sizes that the files have in `commit`.
 */
export async function refuseOversized(git: Git, commit: string, changes: readonly Change[]): Promise<void> {
  const files = changes.flatMap((change) => change.files);
  if (files.length > MAX_FILES)
    throw new InputError(`the series changes more than the limit of ${MAX_FILES} files`);
  const paths = pathsOf(files).filter((path) => isPlainName(path) && !/^\.\.?\//.test(path));
  const found = await lookUp(
    git,
    paths.map((path) => `${commit}:${path}`),
  );
  const sizes = new Map(
    found.flatMap((entry, at) => (typeof entry === "object" ? [[paths[at], entry.size]] : [])),
  );
  let [largest, total] = [0, 0];
  for (const change of changes) {
    let held = 0;
    for (const file of change.files) {
      const size = resultSize(file, file.oldPath === null ? 0 : (sizes.get(file.oldPath) ?? largest));
      if (size > MAX_FILE_BYTES) throw tooLarge(`${pathOf(file)} in patch ${change.number}`, MAX_FILE_BYTES);
      sizes.set(pathOf(file), size);
      largest = Math.max(largest, size);
      held += size;
    }
    total += held;
    if (held > MAX_PATCH_BYTES) throw tooLarge(`patch ${change.number}`, MAX_PATCH_BYTES);
    if (total > MAX_SERIES_BYTES) throw tooLarge("the series", MAX_SERIES_BYTES);
  }
}

/** Holds commits to the limits of a mailed series. `what` names them, such as "the range". */
export async function refuseOversizedCommits(
  git: Git,
  commits: readonly Commit[],
  what: string,
): Promise<void> {
  const input = asLines(commits.map(({ id }) => id));
  const changed = await git.lines(["diff-tree", "--stdin", "-r", "--no-commit-id"], { input });
  if (changed.length > MAX_FILES) {
    throw new InputError(`${what} changes more than the limit of ${MAX_FILES} files`);
  }
  const blobs = await lookUp(
    git,
    changed.map((line) => line.split(" ")[3] ?? ""),
  );
  const sizes = blobs.map((blob) => (typeof blob === "object" ? blob.size : 0));
  if (sizes.some((size) => size > MAX_FILE_BYTES)) {
    throw new InputError(`a file of ${what} is larger than the limit of ${formatSize(MAX_FILE_BYTES)}`);
  }
  if (sum(sizes, (size) => size) > MAX_SERIES_BYTES) throw tooLarge(what, MAX_SERIES_BYTES);
}
