import { Readable } from "node:stream";
import { BotError, InputError } from "../../util/errors.js";
import { type HttpAnswer, httpRequest, showUrl, TooLargeError } from "../../util/http.js";
import { LIMITS } from "../limits.js";
import type { MailFacts } from "../types.js";
import { Collection } from "./collection.js";

/** A search only adds to what the thread gave, so it gets little time and room. */
const SEARCH = { method: "POST", body: "", timeout: 20_000, maxBytes: 16 * 2 ** 20 };

function isMbox({ body }: HttpAnswer): boolean {
  return body.toString("hex", 0, 2) === "1f8b" || body.toString("latin1", 0, 5) === "From ";
}

async function collect({ body }: HttpAnswer, name: string): Promise<Collection> {
  function* chunks(): Iterable<Buffer> {
    for (let at = 0; at < body.length; at += 1 << 16) yield body.subarray(at, at + (1 << 16));
  }
  const collection = new Collection();
  await collection.read(Readable.from(chunks()), name, "archive");
  return collection;
}

function inboxOf(archive: string): string {
  return archive.replace(/\/+$/, "");
}

/** The thread of a mail in a public-inbox; null when it has no such mail. */
export async function fetchThread(
  archive: string,
  id: string,
  signal?: AbortSignal,
): Promise<Collection | null> {
  if (/^\.*$/.test(id)) return null;
  const url = `${inboxOf(archive)}/${encodeURIComponent(id).replaceAll("%40", "@")}/t.mbox.gz`;
  const answer = await httpRequest(url, { signal, maxBytes: LIMITS.threadBytes }).catch((error: unknown) => {
    throw error instanceof TooLargeError ? new InputError(error.message) : error;
  });
  // 300 is a page of ids that are like it.
  if ([300, 404, 410].includes(answer.status)) return null;
  if (answer.status !== 200) throw new BotError(`${showUrl(url)} answered with status ${answer.status}`);
  if (!isMbox(answer)) throw new BotError(`${showUrl(url)} answered with something that is no mbox`);
  return collect(answer, `the thread of <${id}>`);
}

/** Words for a search, as a phrase that cannot be read as operators. */
export function phrase(text: string): string {
  return `"${text.replace(/["“”\p{Cc}]/gu, " ").slice(0, 200)}"`;
}

/** The mails that match a public-inbox query. None when the archive cannot search: many have no index. */
export async function searchArchive(
  archive: string,
  query: string,
  signal?: AbortSignal,
): Promise<MailFacts[]> {
  try {
    const url = `${inboxOf(archive)}/?${new URLSearchParams({ q: query, x: "m" })}`;
    const answer = await httpRequest(url, { ...SEARCH, signal });
    return answer.status === 200 && isMbox(answer) ? (await collect(answer, "a search")).mails : [];
  } catch (error) {
    if (error instanceof BotError || error instanceof InputError) return [];
    throw error;
  }
}
