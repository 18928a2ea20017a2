import { constants } from "node:fs";
import { open } from "node:fs/promises";
import { resolve } from "node:path";
import { Readable } from "node:stream";
import type { Secrets } from "../../config/secrets.js";
import { plainText } from "../../report/plain.js";

const LONGEST_HELD = 2 ** 20;

/** Whole lines where it can, so that no secret is split between two pieces. */
async function* harmless(pieces: AsyncIterable<string>, secrets: Secrets): AsyncGenerator<string> {
  let held = "";
  for await (const piece of pieces) {
    held += piece;
    const end = held.length > LONGEST_HELD ? held.length : held.lastIndexOf("\n") + 1;
    yield plainText(secrets.redact(held.slice(0, end)));
    held = held.slice(end);
  }
  yield plainText(secrets.redact(held));
}

/** A run's log with its terminal escapes spelt out, as `curl` would hand them to a terminal. Null if it is gone. */
export async function openLog(directory: string, name: string, secrets: Secrets): Promise<Readable | null> {
  const path = resolve(directory, name);
  if (!path.startsWith(`${directory}/`)) return null;
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW).catch(() => null);
  if (!file) return null;
  const source = file.createReadStream({ encoding: "utf8" });
  return Readable.from(harmless(source, secrets), { objectMode: false }).on("close", () => source.destroy());
}
