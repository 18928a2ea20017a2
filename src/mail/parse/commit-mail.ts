import libmime from "libmime";
import type { Person } from "../types.js";
import type { Bytes } from "./bytes.js";

export interface CommitFields {
  author: Person;
  /** As the mail wrote it. */
  date: string | undefined;
  title: string;
  message: string;
  patch: Bytes;
}

const RFC_2822_DATE = /^(?:\w{3}, +)?\d\d? \w{3} \d{4} \d\d:\d\d:\d\d [+-](?:0\d|1[0-4])[0-5]\d/;

export function parseDate(text: string | undefined): Date | null {
  const date = new Date(text?.slice(0, 100) ?? Number.NaN);
  return date.getTime() >= 0 && date.getUTCFullYear() < 2100 ? date : null;
}

function encoded(text: string): string {
  return text.includes("=?") ? libmime.encodeWord(text, "Q") : text;
}

/** git refuses a commit whose author has no address, or no letter in the name. */
function identity({ name, address }: Person): string {
  const mailbox =
    /^[^\s<>@]+@[^\s<>@]+$/.test(address) && !address.includes("=?") ? address : "unknown@invalid";
  const shown = /[\p{L}\p{N}]/u.test(name) ? name : mailbox;
  return `"${encoded(shown).replace(/["\\]/g, "\\$&")}" <${mailbox}>`;
}

/**
 * The plainest mail that gives the commit. git reads no MIME of the sender's, so it cannot see
 * another diff than the one whose paths were read, nor stumble over a charset or a date.
 */
export function commitMail({ author, date, title, message, patch }: CommitFields): Buffer {
  const parsed = parseDate(date);
  const when = parsed && (RFC_2822_DATE.exec(date ?? "")?.[0] ?? parsed.toUTCString());
  const from = `From: ${identity(author)}\n`;
  const head =
    `${from}${when ? `Date: ${when}\n` : ""}Subject: [PATCH] ${encoded(title || "(no subject)")}\n` +
    "MIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: 8bit\n\n";
  // git reads one block of in-body headers; this one keeps it from taking the message's first line.
  const guard = /^(?:from:|subject:|date:|\[PATCH\])/i.test(message) ? `${from}\n` : "";
  return Buffer.concat([
    Buffer.from(head + guard + message.replaceAll("\0", "")),
    Buffer.from(patch, "latin1"),
  ]);
}
