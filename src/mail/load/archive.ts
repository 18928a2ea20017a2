import { Readable } from "node:stream";
import { BotError, InputError, TransientError } from "../../util/errors.js";
import { type HttpAnswer, type HttpOptions, httpRequest, showUrl, TooLargeError } from "../../util/http.js";
import { LIMITS } from "../limits.js";
import { isRelay } from "../parse/addresses.js";
import { assemble } from "../series/assemble.js";
import { ownParts } from "../series/summary.js";
import { areVersions, seriesAround, versionsOf } from "../series/versions.js";
import type { MailFacts, Series } from "../types.js";
import { Collection } from "./collection.js";

/** A search only adds to what the thread gave, so it gets little time and room. */
const SEARCH = { method: "POST", body: "", timeout: 20_000, maxBytes: 16 * 2 ** 20 };
const DAY = 24 * 60 * 60 * 1000;
const MAX_OTHER_THREADS = 3;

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

/** An archive that does not answer, or says that it is in trouble, may well be back in a while. */
async function ask(url: string, options: HttpOptions): Promise<HttpAnswer> {
  const answer = await httpRequest(url, options).catch((error: unknown) => {
    throw error instanceof TooLargeError ? new InputError(error.message) : error;
  });
  const { status, body } = answer;
  const lacksIndex = status === 501 || /search (?:is )?not available/i.test(body.toString("latin1", 0, 2000));
  if ([408, 429].includes(status) || (status >= 500 && !lacksIndex)) {
    throw new TransientError(`${showUrl(url)} answered with status ${status}`);
  }
  return answer;
}

/** The thread of a mail in a public-inbox; null when it has no such mail. */
export async function fetchThread(
  archive: string,
  id: string,
  signal?: AbortSignal,
): Promise<Collection | null> {
  if (/^\.*$/.test(id)) return null;
  const url = `${inboxOf(archive)}/${encodeURIComponent(id).replaceAll("%40", "@")}/t.mbox.gz`;
  const answer = await ask(url, { signal, maxBytes: LIMITS.threadBytes });
  // 300 is a page of ids that are like it.
  if ([300, 404, 410].includes(answer.status)) return null;
  if (answer.status !== 200) throw new BotError(`${showUrl(url)} answered with status ${answer.status}`);
  // Such as a page that announces maintenance.
  if (!isMbox(answer)) throw new TransientError(`${showUrl(url)} answered with something that is no mbox`);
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
  onOutage?: (reason: string) => void,
): Promise<MailFacts[]> {
  try {
    const url = `${inboxOf(archive)}/?${new URLSearchParams({ q: query, x: "m" })}`;
    const answer = await ask(url, { ...SEARCH, signal });
    return answer.status === 200 && isMbox(answer) ? (await collect(answer, "a search")).mails : [];
  } catch (error) {
    if (error instanceof TransientError) onOutage?.(error.message);
    if (error instanceof BotError || error instanceof InputError) return [];
    throw error;
  }
}

function day(date: Date, offset: number): string {
  return new Date(date.getTime() + offset * DAY).toISOString().slice(0, 10).replaceAll("-", "");
}

/** Parts that were sent without threading are each a thread of their own. */
async function findUnthreaded(series: Series, archive: string, signal?: AbortSignal): Promise<MailFacts[]> {
  const [first] = ownParts(series);
  if (series.complete || !first?.date || isRelay(first.sender)) return [];
  const query = `f:${phrase(first.sender.address)} d:${day(first.date, -1)}..${day(first.date, 2)}`;
  return searchArchive(archive, query, signal);
}

/** Not everyone sends a new version in reply to the old one. */
async function addOtherThreads(
  series: Series,
  thread: Collection,
  archive: string,
  signal?: AbortSignal,
): Promise<void> {
  const [first] = ownParts(series);
  if (!first?.date) return;
  const query = `s:${phrase(series.title)} f:${phrase(first.sender.address)} d:${day(first.date, -1)}..`;
  const found = assemble(await searchArchive(archive, query, signal)).filter((one) =>
    areVersions(one, series),
  );
  for (const other of found.slice(-MAX_OTHER_THREADS).reverse()) {
    const id = ownParts(other)[0]?.messageId;
    if (!id || thread.mails.some(({ messageId }) => messageId === id)) continue;
    for (const mail of (await fetchThread(archive, id, signal))?.mails ?? []) thread.mails.push(mail);
  }
}

/** The thread of a mail, with what a search finds of its series outside that thread. */
export async function findInArchive(id: string, archive: string, signal?: AbortSignal): Promise<Collection> {
  const thread = await fetchThread(archive, id, signal);
  if (!thread)
    throw new InputError(`the archive at ${showUrl(archive)} has no mail with the Message-ID <${id}>`);
  const partial = seriesAround(id, thread.mails, assemble(thread.mails)).at(-1);
  for (const mail of partial ? await findUnthreaded(partial, archive, signal) : []) thread.mails.push(mail);
  const all = assemble(thread.mails);
  const series = seriesAround(id, thread.mails, all).at(-1);
  if (series) await addOtherThreads(versionsOf(series, all).at(-1) ?? series, thread, archive, signal);
  return thread;
}
