import { InputError } from "../../util/errors.js";
import { showUrl } from "../../util/http.js";
import { isRelay } from "../parse/addresses.js";
import { assemble } from "../series/assemble.js";
import { ownParts } from "../series/summary.js";
import { areVersions, seriesAround, versionsOf } from "../series/versions.js";
import type { Series } from "../types.js";
import { fetchThread, phrase, searchArchive } from "./archive.js";
import type { Collection } from "./collection.js";

const DAY = 24 * 60 * 60 * 1000;
const MAX_OTHER_THREADS = 3;

function day(date: Date, offset: number): string {
  return new Date(date.getTime() + offset * DAY).toISOString().slice(0, 10).replaceAll("-", "");
}

/** Parts that were sent without threading are each a thread of their own. */
async function addLooseParts(
  series: Series,
  thread: Collection,
  archive: string,
  signal?: AbortSignal,
): Promise<void> {
  const [first] = ownParts(series);
  if (series.complete || !first?.date || isRelay(first.sender)) return;
  const query = `f:${phrase(first.sender.address)} d:${day(first.date, -1)}..${day(first.date, 2)}`;
  for (const mail of await searchArchive(archive, query, signal)) thread.mails.push(mail);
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
export async function lookUp(id: string, archive: string, signal?: AbortSignal): Promise<Collection> {
  const thread = await fetchThread(archive, id, signal);
  if (!thread)
    throw new InputError(`the archive at ${showUrl(archive)} has no mail with the Message-ID <${id}>`);
  const around = (): Series | undefined => seriesAround(id, thread.mails, assemble(thread.mails)).at(-1);
  const partial = around();
  if (partial) await addLooseParts(partial, thread, archive, signal);
  const all = assemble(thread.mails);
  const series = seriesAround(id, thread.mails, all).at(-1);
  if (series) await addOtherThreads(versionsOf(series, all).at(-1) ?? series, thread, archive, signal);
  return thread;
}
