import type { Settings } from "../../config/settings.js";
import { InputError, TransientError } from "../../util/errors.js";
import type { Progress } from "../../util/progress.js";
import { assemble } from "../series/assemble.js";
import { whyIncomplete } from "../series/summary.js";
import type { MailSubmission, Series } from "../types.js";
import { findInArchive, type SearchOptions } from "./archive.js";
import { type Choice, chooseById, chooseNewest, noPatch, requireComplete } from "./choose-series.js";
import type { Collection } from "./collection.js";
import { assembleFiles, describeFiles, readFiles } from "./files.js";
import { findPrerequisites } from "./prerequisites.js";

export interface TargetOptions {
  settings: Settings;
  /** Look the Message-ID up in this file or directory, not in the archive. */
  mbox?: string;
  latest?: boolean;
  signal?: AbortSignal;
  progress?: Progress;
}

export interface Loaded {
  submission: MailSubmission;
  /** False when any of its patches came from the archive. */
  local: boolean;
}

async function submit(
  choice: Choice,
  all: Series[],
  collection: Collection,
  options: TargetOptions,
): Promise<Loaded> {
  const { series, remarks, hints } = choice;
  requireComplete(series, collection);
  const { settings, signal } = options;
  const outages: string[] = [];
  const prerequisites = await findPrerequisites(series, all, {
    archive: settings.archive,
    signal,
    onOutage: (reason) => outages.push(reason),
  });
  if (outages[0]) remarks.push(`The archive was not searched for prerequisites: ${outages[0]}.`);
  const start = series.patches[0]?.number ?? 1;
  if (start > 1 && !series.onTop) remarks.push(`The numbers start at ${start}; no earlier patch was given.`);
  const [unread, ...more] = collection.unreadable;
  if (unread) remarks.push(`Left out ${unread}${more.length > 0 ? ` (and ${more.length} more)` : ""}.`);
  const local = prerequisites.every((one) => all.includes(one));
  return { submission: { kind: "mail", series, prerequisites, remarks, hints }, local };
}

export async function loadFiles(paths: string[], options: TargetOptions): Promise<Loaded> {
  const collection = await readFiles(paths, { signal: options.signal });
  const all = assembleFiles(collection);
  if (all.length === 0) throw noPatch(collection, describeFiles(paths));
  const loaded = await submit(chooseNewest(all, describeFiles(paths)), all, collection, options);
  loaded.submission.local = collection.hasBareDiff && paths.includes("-") ? "piped diff" : "files";
  return loaded;
}

async function findMail(
  id: string,
  inbox: string | null,
  options: TargetOptions & SearchOptions,
): Promise<Collection> {
  const { mbox, signal } = options;
  if (mbox === undefined) {
    const archive = options.settings.archive ?? inbox;
    if (archive === null) {
      throw new InputError(
        `there is no archive in which to look up <${id}>: set list.archive, or give --mbox`,
      );
    }
    options.progress?.({ kind: "step", text: `Fetching the thread of <${id}>` });
    return findInArchive(id, archive, options);
  }
  const collection = await readFiles([mbox], { signal });
  if (collection.mails.some(({ messageId }) => messageId === id)) return collection;
  const hint = collection.unreadable[0] ? ` (cannot read ${collection.unreadable[0]})` : "";
  throw new InputError(`${describeFiles([mbox])} has no mail with the Message-ID <${id}>${hint}`);
}

export async function loadById(id: string, inbox: string | null, options: TargetOptions): Promise<Loaded> {
  const outages: string[] = [];
  const collection = await findMail(id, inbox, { ...options, onOutage: (reason) => outages.push(reason) });
  const all = options.mbox === undefined ? assemble(collection.mails) : assembleFiles(collection);
  const choice = chooseById(id, collection, all, options.latest ?? false);
  const [outage] = outages;
  if (outage && !choice.series.complete) {
    throw new TransientError(`${whyIncomplete(choice.series)}, and the archive was not searched: ${outage}`);
  }
  if (outage) choice.remarks.push(`The archive was not searched for newer versions: ${outage}.`);
  const { submission, local } = await submit(choice, all, collection, options);
  if (options.mbox !== undefined) submission.local = "files";
  return { submission, local: local && options.mbox !== undefined };
}
