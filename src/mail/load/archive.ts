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
const NO_INDEX = /search (?:is )?not available/i;
/** 300 is a page of ids that are like the wanted one. */
const NO_THREAD = [300, 404, 410];
/** No mail matches, the query cannot be read, or the server takes no searches. */
const NO_RESULTS = [400, 404, 405, 501];
const DAY = 24 * 60 * 60 * 1000;
const MAX_OTHER_THREADS = 3;

function isMbox({ body }: HttpAnswer): boolean {
  return body.toString("hex", 0, 2) === "1f8b" || body.toString("latin1", 0, 5) === "From ";
}

async function collect(body: Buffer, name: string): Promise<Collection> {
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

/** The mbox that an archive answers with; null when it has none to give. Other trouble may well pass in a while. */
async function ask(url: string, options: HttpOptions, none: number[]): Promise<Buffer | null> {
  const answer = await httpRequest(url, options).catch((error: unknown) => {
    throw error instanceof TooLargeError ? new InputError(error.message) : error;
  });
  const { status, body } = answer;
  if (status === 200 && isMbox(answer)) return body;
  if (none.includes(status) || NO_INDEX.test(body.toString("latin1", 0, 2000))) return null;
  const what = status === 200 ? "a page that is no mbox, such as a check for robots" : `status ${status}`;
  throw new TransientError(`${showUrl(url)} answered with ${what}`);
}

/** The thread of a mail in a public-inbox; null when it has no such mail. */
export async function fetchThread(
  archive: string,
  id: string,
  signal?: AbortSignal,
): Promise<Collection | null> {
  if (/^\.*$/.test(id)) return null;
  const url = `${inboxOf(archive)}/${encodeURIComponent(id).replaceAll("%40", "@")}/t.mbox.gz`;
  const mbox = await ask(url, { signal, maxBytes: LIMITS.threadBytes }, NO_THREAD);
  return mbox && collect(mbox, `the thread of <${id}>`);
}

/** Words for a search, as a phrase that cannot be read as operators. */
export function phrase(text: string): string {
  return `"${text.replace(/["“”\p{Cc}]/gu, " ").slice(0, 200)}"`;
}

export interface SearchOptions {
  signal?: AbortSignal;
  /** A search that fails is no error, since what it was for may not be needed. */
  onOutage?(reason: string): void;
}

/** The mails that match a public-inbox query. None when the archive cannot search: many have no index. */
export async function searchArchive(
  archive: string,
  query: string,
  { signal, onOutage }: SearchOptions,
): Promise<MailFacts[]> {
  try {
    const url = `${inboxOf(archive)}/?${new URLSearchParams({ q: query, x: "m" })}`;
    const mbox = await ask(url, { ...SEARCH, signal }, NO_RESULTS);
    return mbox ? (await collect(mbox, "a search")).mails : [];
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
async function findUnthreaded(series: Series, archive: string, options: SearchOptions): Promise<MailFacts[]> {
  const [first] = ownParts(series);
  if (series.complete || !first?.date || isRelay(first.sender)) return [];
  const query = `f:${phrase(first.sender.address)} d:${day(first.date, -1)}..${day(first.date, 2)}`;
  return searchArchive(archive, query, options);
}

/** Not everyone sends a new version in reply to the old one. */
async function addOtherThreads(
  series: Series,
  thread: Collection,
  archive: string,
  options: SearchOptions,
): Promise<void> {
  const [first] = ownParts(series);
  if (!first?.date) return;
  const query = `s:${phrase(series.title)} f:${phrase(first.sender.address)} d:${day(first.date, -1)}..`;
  const found = assemble(await searchArchive(archive, query, options)).filter((one) =>
    areVersions(one, series),
  );
  for (const other of found.slice(-MAX_OTHER_THREADS).reverse()) {
    const id = ownParts(other)[0]?.messageId;
    if (!id || thread.mails.some(({ messageId }) => messageId === id)) continue;
    for (const mail of (await fetchThread(archive, id, options.signal))?.mails ?? []) thread.mails.push(mail);
  }
}

/** The thread of a mail, with what a search finds of its series outside that thread. */
export async function findInArchive(
  id: string,
  archive: string,
  options: SearchOptions,
): Promise<Collection> {
  const thread = await fetchThread(archive, id, options.signal);
  if (!thread)
    throw new InputError(`the archive at ${showUrl(archive)} has no mail with the Message-ID <${id}>`);
  const partial = seriesAround(id, thread.mails, assemble(thread.mails)).at(-1);
  for (const mail of partial ? await findUnthreaded(partial, archive, options) : []) thread.mails.push(mail);
  const all = assemble(thread.mails);
  const series = seriesAround(id, thread.mails, all).at(-1);
  if (series) await addOtherThreads(versionsOf(series, all).at(-1) ?? series, thread, archive, options);
  return thread;
}
