import { open } from "node:fs/promises";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import { formatSize } from "../config/units.js";
import { BotError } from "../util/errors.js";

/** Room for the line that stands for what was cut. */
const NOTICE_BYTES = 64;

async function readCapped(file: string, limit: number): Promise<Buffer> {
  const handle = await open(file);
  try {
    const { size } = await handle.stat();
    if (size <= limit) return await handle.readFile();
    const half = Math.floor((limit - NOTICE_BYTES) / 2);
    const part = async (position: number): Promise<Buffer> =>
      (await handle.read(Buffer.alloc(half), 0, half, position)).buffer;
    const notice = Buffer.from(`\n[${formatSize(size - 2 * half)} left out]\n`);
    return Buffer.concat([await part(0), notice, await part(size - half)]);
  } finally {
    await handle.close();
  }
}

/** A log as text for a reply. One of more than `limit` bytes loses its middle. */
export async function packLog(file: string, limit: number): Promise<string> {
  return (await promisify(gzip)(await readCapped(file, limit), { level: 1 })).toString("base64");
}

export function unpackLog(packed: string, limit: number): Promise<Buffer> {
  return promisify(gunzip)(Buffer.from(packed, "base64"), { maxOutputLength: limit }).catch(() => {
    throw new BotError("a worker sent a log that is damaged, or longer than workers.logs allows");
  });
}
