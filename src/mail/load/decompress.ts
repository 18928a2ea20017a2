import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import iconv from "iconv-lite";
import { errorCode, InputError, messageOf } from "../../util/errors.js";
import { wideEncoding } from "../../util/text-encoding.js";
import { LIMITS, megabytes } from "../limits.js";
import { type Bytes, toBytes } from "../parse/bytes.js";

export type Chunks = AsyncIterable<Buffer>;

const OTHER_FORMATS: [string, RegExp][] = [
  ["zip", /^504b0304/],
  ["xz", /^fd377a585a/],
  ["bzip2", /^425a683.31415926/],
  ["zstd", /^28b52ffd/],
  ["Outlook .msg", /^d0cf11e0/],
];

/** The first kilobytes, and all the chunks still. */
async function peek(chunks: Chunks): Promise<{ head: Buffer; all: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 4096) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): Chunks {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, all: all() };
}

async function* gunzip(chunks: Chunks, ratio: number): Chunks {
  const stream = createGunzip({ chunkSize: 1 << 16 });
  pipeline(Readable.from(chunks), stream, () => {});
  let size = 0;
  try {
    for await (const chunk of stream) {
      size += chunk.length;
      if (size > Math.max(LIMITS.threadBytes, stream.bytesWritten * ratio)) {
        throw new InputError(`it unpacks to more than the limit of ${megabytes(LIMITS.threadBytes)}`);
      }
      yield chunk;
    }
  } catch (error) {
    if (!errorCode(error)?.startsWith("Z_")) throw error;
    throw new InputError(`its gzip data is damaged or cut short (${messageOf(error)})`);
  }
}

/**
 * The bytes of a file as they were before it was packed, or saved as UTF-16 or with CR for a line end.
 * `packRatio` lets a large file unpack to more than the fixed limit.
 */
export async function decompress(
  chunks: Chunks,
  packRatio: number,
): Promise<{ text: AsyncIterable<Bytes>; wide: boolean }> {
  const packed = await peek(chunks);
  const isGzip = packed.head.toString("hex", 0, 2) === "1f8b";
  const { head, all } = isGzip ? await peek(gunzip(packed.all, packRatio)) : packed;
  const other = OTHER_FORMATS.find(([, magic]) => magic.test(head.toString("hex", 0, 8)))?.[0];
  const format = head.toString("latin1", 257, 262) === "ustar" ? "tar" : other;
  const encoding = wideEncoding(head);
  const decoder = encoding && iconv.getDecoder(encoding);
  const onlyCr = head.includes("\r") && !head.includes("\n");
  async function* text(): AsyncIterable<Bytes> {
    for await (const chunk of all) {
      if (format) throw new InputError(`it is in ${format} format; give the mail as plain text or gzip`);
      const bytes = decoder ? toBytes(decoder.write(chunk)) : chunk.toString("latin1");
      yield onlyCr ? bytes.replaceAll("\r", "\n") : bytes;
    }
  }
  return { text: text(), wide: encoding !== null };
}
