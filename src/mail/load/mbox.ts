import { LIMITS } from "../limits.js";
import type { Bytes } from "../parse/bytes.js";

export interface MboxEntry {
  /** The mbox's "From " line; null for a file of one mail. */
  envelope: Bytes | null;
  /** Null when the mail is over the size limit. */
  bytes: Bytes | null;
}

const SEPARATOR = /\n(?:\xef\xbb\xbf)?(?=From )/g;
const DATED = /^From [^\n]{0,300}\d:\d\d[^\n]{0,40}\d{4}[^\n]{0,40}\n(?:[!-9;-~]{1,100}:|>From )/;
const HEAD = /^From [^\n]{0,300}\n(?:[!-9;-~]{1,100}:[^\n]*\n(?:[ \t][^\n]*\n)*)+/;
/** The most that a separator needs to be seen whole. */
const LOOKAHEAD = 32_000;
export const FORMAT_PATCH_ENVELOPE = /^From ([0-9a-f]{40,64}) Mon Sep 17 00:00:00 2001/;

/** Mailers that escape nothing leave "From " lines in bodies, so it takes a date and a header, or a whole head. */
function startsMail(text: Bytes): boolean {
  if (DATED.test(text)) return true;
  const head = HEAD.exec(text)?.[0] ?? "";
  return [/^from:/im, /^subject:/im, /^(?:date|message-id):/im].every((field) => field.test(head));
}

function toEntry(entry: Bytes, isMbox: boolean, size: number): MboxEntry {
  if (size > LIMITS.mailBytes) return { envelope: null, bytes: null };
  if (!isMbox) return { envelope: null, bytes: entry };
  const end = entry.indexOf("\n") + 1 || entry.length;
  const [envelope, mail] = [entry.slice(0, end), entry.slice(end)];
  // `git format-patch` escapes nothing. Undoing mboxrd also undoes mboxo, but for a quoted ">From ".
  const escaped = !FORMAT_PATCH_ENVELOPE.test(envelope);
  return { envelope, bytes: escaped ? mail.replace(/\n>(>*From )/g, "\n$1") : mail };
}

/** The mails of an mbox, or the one of any other file. Holds one mail at a time. */
export async function* splitMbox(text: AsyncIterable<Bytes>): AsyncIterable<MboxEntry> {
  let isMbox: boolean | null = null;
  let [mail, pending, size] = ["", "", 0];
  const take = (bytes: Bytes): void => {
    size += bytes.length;
    mail = size > LIMITS.mailBytes ? "" : mail + bytes;
  };
  for await (const chunk of text) {
    pending += chunk;
    if (isMbox === null) {
      pending = pending.replace(/^(?:\xef\xbb\xbf|[ \t\r\n])+/, "");
      if (pending.length < 5) continue;
      isMbox = pending.startsWith("From ");
    }
    let start = 0;
    for (const found of isMbox ? pending.matchAll(SEPARATOR) : []) {
      if (!startsMail(pending.slice(found.index + found[0].length, found.index + LOOKAHEAD))) continue;
      take(pending.slice(start, found.index + 1));
      yield toEntry(mail, true, size);
      [mail, size, start] = ["", 0, found.index + found[0].length];
    }
    const end = Math.max(start, pending.length - LOOKAHEAD);
    take(pending.slice(start, end));
    pending = pending.slice(end);
    if (!isMbox && size > LIMITS.mailBytes) break;
  }
  take(pending);
  if (size > 0) yield toEntry(mail, isMbox === true, size);
}
