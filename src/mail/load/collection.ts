import { basename } from "node:path";
import libmime from "libmime";
import { InputError } from "../../util/errors.js";
import { LIMITS, MAIL_TOO_BIG, megabytes } from "../limits.js";
import { type Bytes, toOwnCharset } from "../parse/bytes.js";
import { Compactor } from "../parse/compact.js";
import { findDiff } from "../parse/diff.js";
import { uncoverDiff } from "../parse/hidden-diff.js";
import { HEADER_LINE, splitHead } from "../parse/mime.js";
import { parseMail } from "../parse/parse-mail.js";
import type { Mail, MailFacts } from "../types.js";
import { type Chunks, decompress } from "./decompress.js";
import { FORMAT_PATCH_ENVELOPE, type MboxEntry, splitMbox } from "./mbox.js";

/** Mails that were read, and a clause on each that could not be. */
export class Collection {
  readonly mails: MailFacts[] = [];
  readonly unreadable: string[] = [];
  /** Whether some of it was a diff and no mail. */
  hasBareDiff = false;
  private readonly compactor: Compactor;
  private held = 0;

  /** Without `keepPatches` it holds only what a listing needs, and no patch can be applied. */
  constructor(keepPatches = true) {
    this.compactor = new Compactor(keepPatches);
  }

  /** Reads a file or an archive's answer. Only the user's own files may hold bare diffs and unsent patches. */
  async read(chunks: Chunks, name: string, origin: "file" | "archive"): Promise<void> {
    let count = 0;
    try {
      const { text, wide } = await decompress(chunks, origin === "file" ? LIMITS.packRatio : 0);
      for await (const entry of splitMbox(text)) {
        count++;
        if (wide) entry.bytes &&= toOwnCharset(entry.bytes);
        try {
          this.hasBareDiff ||= isBareDiff(entry, origin);
          const mail = await parseEntry(entry, name, origin);
          this.add(mail, origin === "file" ? unsentBy(mail, entry) : null);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          const lone = entry.envelope === null && count === 1;
          this.unreadable.push(`${lone ? name : `mail ${count} of ${name}`}: ${error.message}`);
        }
        if (this.held > LIMITS.heldBytes) {
          throw new InputError(`its patches are larger than the limit of ${megabytes(LIMITS.heldBytes)}`);
        }
      }
    } catch (error) {
      throw error instanceof InputError ? new InputError(`cannot read ${name}: ${error.message}`) : error;
    }
    if (count === 0 && origin === "file") this.unreadable.push(`${name}: it is empty`);
  }

  private add(mail: Mail, unsent: string | null): void {
    const facts = this.compactor.compact(mail);
    if (unsent !== null) Object.assign(facts, { owner: unsent, unsent: true });
    if (unsent === UNSENT) facts.position = this.mails.length;
    for (const item of facts.items) this.held += item.raw.length;
    this.mails.push(facts);
  }
}

const UNSENT = "(unsent)";

/**
 * The From of what `git format-patch` wrote is each commit's author, not a sender. Such a mail has no
 * Message-ID, or with `--thread` one made of its commit and the address of whoever ran the command.
 */
function unsentBy(mail: Mail, { envelope }: MboxEntry): string | null {
  if (mail.messageId === null) return UNSENT;
  const commit = FORMAT_PATCH_ENVELOPE.exec(envelope ?? "")?.[1];
  const [, first, address] = /^(\w+)\.\d+\.git\.(.+)$/.exec(mail.messageId) ?? [];
  return commit && address && (first === commit || first === "cover") ? address.toLowerCase() : null;
}

function isMail(bytes: Bytes): boolean {
  return HEADER_LINE.test(bytes) && /^(?:from|subject|message-id):/im.test(splitHead(bytes).head);
}

function isBareDiff({ envelope, bytes }: MboxEntry, origin: string): boolean {
  return origin === "file" && envelope === null && bytes !== null && !isMail(bytes);
}

/** Makes a mail of what `git diff`, `git show` or `diff -u` printed. */
function wrapBareDiff(bytes: Bytes, name: string): Bytes {
  const start = findDiff(bytes);
  if (start < 0) throw new InputError(uncoverDiff(bytes)?.damage ?? "it is neither mail nor a diff");
  if (/^Subject:/m.test(bytes.slice(0, start))) {
    throw new InputError('it has a mail in it, but its first line is neither a header nor a "From " line');
  }
  if ((bytes.match(/^commit [0-9a-f]{40}/gm)?.length ?? 0) > 1) {
    throw new InputError("it is a log of several commits; write them with git format-patch");
  }
  const author = /^Author: (.*)/m.exec(bytes.slice(0, start))?.[1];
  const subject = libmime.encodeWords(basename(name).replace(/\s+/g, " "));
  return `${author ? `From: ${author}\n` : ""}Subject: [PATCH] ${subject}\n\n${bytes.slice(start)}`;
}

async function parseEntry(entry: MboxEntry, name: string, origin: string): Promise<Mail> {
  const { envelope, bytes } = entry;
  if (bytes === null) throw new InputError(MAIL_TOO_BIG);
  const bare = isBareDiff(entry, origin);
  const formatted = origin === "file" && Boolean(envelope?.includes(" Mon Sep 17 00:00:00 2001"));
  // No mailer is to blame for the state of a file that was never sent.
  const hidden = formatted && findDiff(bytes) < 0 ? uncoverDiff(bytes) : null;
  if (hidden) throw new InputError(hidden.damage);
  return parseMail(Buffer.from(bare ? wrapBareDiff(bytes, name) : bytes, "latin1"), { formatted });
}
