import { gunzipSync, gzipSync } from "node:zlib";
import { z } from "zod";
import { InputError } from "../../../util/errors.js";

const VERSION = 1;
const MAGIC = /^patchtap index (\d{1,9})\n/;
/** Unpacked. Many times what Git needs, and little enough to hold when a file lies about its size. */
export const MAX_INDEX_BYTES = 96 * 2 ** 20;
const MAX_HEADER_BYTES = 8 * 2 ** 20;

const name = z.string().min(1).max(1000);
const count = z.int().min(0);

const headerSchema = z.object({
  commit: z.string().regex(/^([\da-f]{40}|[\da-f]{64})$/),
  profile: z.string().regex(/^[^\p{C}]{1,200}$/u),
  /** Milliseconds since 1970. */
  made: count.max(8e15),
  /** The first ran every script; the others ran the sample. */
  variants: z
    .array(z.string().regex(/^\w[\w.-]{0,99}$/))
    .min(1)
    .max(64),
  runs: z
    .array(
      z.object({
        script: name,
        variant: name,
        /** Processor time, which does not depend on what else the machine was doing. */
        seconds: z.number().min(0).max(1e6),
        /** `failed` may have reached less than it should; `skipped` ran no test. */
        outcome: z.enum(["passed", "failed", "skipped"]),
        /** Through how many renewals it was carried over, and not run again. */
        carried: count.optional(),
      }),
    )
    .min(1)
    .max(50_000),
  /** A few quick scripts that together reach much. */
  sample: z.array(name).max(1000),
  /** Each with its number of lines in the table. */
  files: z.array(z.tuple([name, count])),
  /** Each with the number of the set of runs that start it. */
  programs: z.array(z.tuple([name, count])),
  sets: count.max(1_000_000),
});

export type Header = z.output<typeof headerSchema>;

export interface IndexData {
  header: Header;
  /** File after file, for each line that has code: its number and its set's, as little-endian 32-bit words. */
  lines: Buffer;
  /** The distinct sets of runs, each of `setWidth` bytes. */
  sets: Buffer;
}

export const LINE_BYTES = 8;

export function setWidth({ runs }: Pick<Header, "runs">): number {
  return Math.ceil(runs.length / 8);
}

export function encodeIndex({ header, lines, sets }: IndexData): Buffer {
  const body = Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), lines, sets]);
  return Buffer.concat([Buffer.from(`patchtap index ${VERSION}\n`), gzipSync(body)]);
}

/** Null when the parts do not fit together. */
function split(body: Buffer): IndexData | null {
  const end = body.subarray(0, MAX_HEADER_BYTES).indexOf("\n");
  const header = headerSchema.parse(JSON.parse(body.toString("utf8", 0, Math.max(0, end))));
  const size = LINE_BYTES * header.files.reduce((sum, [, lines]) => sum + lines, 0);
  const [lines, sets] = [body.subarray(end + 1, end + 1 + size), body.subarray(end + 1 + size)];
  if (lines.length !== size || sets.length !== header.sets * setWidth(header)) return null;
  for (let at = 4; at < size; at += LINE_BYTES) if (lines.readUInt32LE(at) >= header.sets) return null;
  const fits =
    header.programs.every(([, set]) => set < header.sets) &&
    header.runs.every(({ variant }) => header.variants.includes(variant));
  return fits ? { header, lines, sets } : null;
}

/** The bytes may be anyone's. `what` names them in an error. */
export function decodeIndex(bytes: Buffer, what: string): IndexData {
  const [magic, version] = MAGIC.exec(bytes.toString("latin1", 0, 32)) ?? [];
  if (magic === undefined) throw new InputError(`${what} is not a coverage index`);
  if (Number(version) !== VERSION) {
    throw new InputError(
      `${what} is an index of format ${version}, and this release reads format ${VERSION}`,
    );
  }
  try {
    const data = split(gunzipSync(bytes.subarray(magic.length), { maxOutputLength: MAX_INDEX_BYTES }));
    if (data) return data;
  } catch {
    // Said below, and without the file's own words.
  }
  throw new InputError(`${what} is damaged: it is cut short, too large, or not what its header says`);
}
