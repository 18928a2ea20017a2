import { createReadStream, existsSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { addAbortSignal } from "node:stream";
import { sum } from "../../util/collections.js";
import { errorCode, InputError, messageOf } from "../../util/errors.js";
import { sendingOf } from "../parse/message-id.js";
import { assemble } from "../series/assemble.js";
import { isRun } from "../series/summary.js";
import type { MailFacts, Series } from "../types.js";
import { Collection } from "./collection.js";

/** Mail, patches, and the numbered files of MH and `git mailsplit`. Editors' backups are none of them. */
const MAIL_NAME = /(?:\.(?:patch|diff|eml|mbox|mboxrd|mbx|txt)|^mbox|^\d+)(?:\.gz)?$/i;
const REASONS: Record<string, string> = {
  ENOENT: "no such file or directory",
  EACCES: "permission denied",
  ENOTDIR: "no such file or directory",
};

async function filesIn(directory: string): Promise<string[]> {
  const byNumber = new Intl.Collator("en", { numeric: true }).compare;
  const entries = await readdir(directory, { withFileTypes: true });
  return entries
    .filter((entry) => (entry.isFile() || entry.isSymbolicLink()) && !entry.name.startsWith("."))
    .map(({ name }) => name)
    .sort(byNumber)
    .map((name) => join(directory, name));
}

async function expand(path: string): Promise<string[]> {
  if (path === "-" || !(await stat(path)).isDirectory()) return [path];
  const maildir = ["cur", "new"].map((name) => join(path, name)).filter((folder) => existsSync(folder));
  if (maildir.length > 0) return (await Promise.all(maildir.map(filesIn))).flat();
  const files = (await filesIn(path)).filter((file) => MAIL_NAME.test(basename(file)));
  if (files.length === 0) throw new InputError(`the directory ${path} has no .patch, .eml or .mbox file`);
  return files;
}

/** `git format-patch -N` and `-k` leave the numbers out of the subjects, but not out of the files' names. */
function numberByName(named: Map<MailFacts, string>): void {
  const patches = [...named].filter(([mail]) => mail.position !== null && mail.role === "patch");
  const numbers = patches.map(([, file]) => Number(/^(?:v\d+-)?(\d{4})-/.exec(basename(file))?.[1]));
  const counted = numbers.toSorted((a, b) => a - b).every((number, index) => number === index + 1);
  const items = patches.flatMap(([mail]) => mail.items);
  if (!counted || items.length < 2 || items.some(({ label }) => label.number !== null)) return;
  for (const [index, item] of items.entries()) {
    item.label = { ...item.label, number: numbers[index] ?? null, total: items.length };
  }
}

/** Reads files, directories and `-`. */
export async function readFiles(
  paths: readonly string[],
  options: { keepPatches?: boolean; signal?: AbortSignal } = {},
): Promise<Collection> {
  const collection = new Collection(options.keepPatches);
  const named = new Map<MailFacts, string>();
  for (const path of new Set(paths)) {
    let file = path;
    try {
      for (file of await expand(path)) {
        if (file === "-" && process.stdin.isTTY)
          throw new InputError("standard input is a terminal; pipe the mail in");
        const stream = file === "-" ? process.stdin : createReadStream(file);
        if (options.signal) addAbortSignal(options.signal, stream);
        const before = collection.mails.length;
        await collection.read(stream, file === "-" ? "standard input" : file, "file");
        for (const mail of collection.mails.slice(before)) if (mail.position !== null) named.set(mail, file);
      }
    } catch (error) {
      const code = errorCode(error);
      if (code === undefined || !code.startsWith("E")) throw error;
      throw new InputError(`cannot read ${file}: ${REASONS[code] ?? messageOf(error)}`);
    }
  }
  numberByName(named);
  return collection;
}

/** Whether it is all that `git format-patch --start-number` wrote, as far as its ids and its cover can tell. */
function startsLate({ unsent, complete, patches, total, cover }: Series, mails: MailFacts[]): boolean {
  const [first] = patches;
  if (!unsent || complete || !first || !isRun(patches, total)) return false;
  if (cover) {
    const { shortlog = "" } = mails.find(({ subject }) => subject === cover.subject)?.items[0] ?? {};
    return sum([...shortlog.matchAll(/ \((\d+)\): /g)], ([, count]) => Number(count)) === patches.length;
  }
  const sending = sendingOf(first.messageId);
  return sending === null || !first.references.some((id) => sendingOf(id) === sending);
}

/** As `assemble`, for the user's own files: those may be numbered from any start. */
export function assembleFiles({ mails }: Collection): Series[] {
  const all = assemble(mails);
  // Beside a broken series, the late numbers may be its rest.
  const [only, ...more] = all.filter(({ complete }) => !complete);
  if (!only || more.length > 0 || !startsLate(only, mails)) return all;
  const isStale = all.some((other) => other !== only && other.total === only.total);
  return isStale ? all : all.with(all.indexOf(only), { ...only, complete: true });
}

export function describeFiles(paths: readonly string[]): string {
  const [only = ""] = paths;
  return paths.length > 1 ? "the given files" : only === "-" ? "standard input" : only;
}
