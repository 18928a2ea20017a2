import { constants } from "node:fs";
import { open } from "node:fs/promises";
import { resolve } from "node:path";
import { Readable } from "node:stream";
import { plainText } from "../../report/escape-controls.js";

async function* escaped(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const piece of pieces) yield plainText(piece);
}

/** A run's log with its terminal escapes spelt out, as `curl` would hand them to a terminal. Null if it is gone. */
export async function openLog(directory: string, name: string): Promise<Readable | null> {
  const path = resolve(directory, name);
  if (!path.startsWith(`${directory}/`)) return null;
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW).catch(() => null);
  if (!file) return null;
  const stream = file.createReadStream({ encoding: "utf8" });
  return Readable.from(escaped(stream), { objectMode: false }).on("close", () => stream.destroy());
}
