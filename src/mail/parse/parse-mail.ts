import { createHash } from "node:crypto";
import libmime from "libmime";
import { InputError, messageOf } from "../../util/errors.js";
import { LIMITS, MAIL_TOO_BIG } from "../limits.js";
import type { Mail } from "../types.js";
import { behindRelay, isRelay, NOBODY, oneLine, parsePeople } from "./addresses.js";
import { restore } from "./body.js";
import { decodeText, stripCarriageReturns } from "./bytes.js";
import { parseDate } from "./commit-mail.js";
import { idsIn, threadAbove } from "./message-id.js";
import { HEADER_LINE, type Leaf, normalize, readStructure } from "./mime.js";
import { readCover, readPatches } from "./patches-and-cover.js";
import { parseSubject } from "./subject.js";

export interface ParseOptions {
  /** The mail comes from a UTF-16 file, so its text is UTF-8 now, whatever its headers say. */
  recoded?: boolean;
  /** git wrote it as a patch, so it is one whatever its subject says. */
  formatted?: boolean;
}

function plainText(leaves: Leaf[]): string {
  return leaves
    .filter((leaf) => leaf.type === "text/plain" && !leaf.attached)
    .map((leaf) => stripCarriageReturns(decodeText(restore(leaf), leaf.charset)))
    .join("\n");
}

async function read(raw: Buffer, { recoded = false, formatted = false }: ParseOptions): Promise<Mail> {
  const bytes = normalize(raw.toString("latin1"));
  if (bytes === "") throw new InputError("the mail is empty");
  if (!HEADER_LINE.test(bytes)) throw new InputError("it does not start with mail headers");
  const { headers, leaves } = await readStructure(bytes, recoded);
  const header = (name: string): string[] =>
    (headers.get(name.toLowerCase()) ?? []).map((value) => decodeText(value).trim());
  // A signature covers the last of two, and a reader may be shown the first.
  const senders = [...new Set(header("from"))];
  if (senders.length > 1) throw new InputError("the mail has more than one From header");
  const sender = parsePeople(senders[0] ?? "")[0] ?? NOBODY;
  const subjectLine = oneLine(libmime.decodeWords(header("subject")[0]?.slice(0, 10_000) ?? ""));
  const subject = parseSubject(subjectLine);
  subject.announced ||= formatted;
  const envelope = { subject, sender, date: header("date")[0] };
  const isCover = subject.label.number === 0 && !subject.reply;
  const text = plainText(leaves);
  const { pieces, sketch } = isCover
    ? { pieces: [readCover(text, envelope)], sketch: false }
    : readPatches(leaves, envelope);
  const named = isRelay(sender)
    ? ["reply-to", "cc"].flatMap((name) => parsePeople(header(name).join(", ")))
    : [];
  const messageId = header("message-id").flatMap(idsIn)[0] ?? null;
  return {
    messageId,
    subject: subjectLine,
    title: subject.title,
    references: threadAbove(header("references"), header("in-reply-to"), messageId),
    date: parseDate(envelope.date),
    sender,
    role: pieces[0]?.kind ?? "other",
    owner: sender.address.toLowerCase(),
    person:
      (isRelay(sender) && behindRelay(sender, [...pieces.map((one) => one.author), ...named])) || sender,
    reply: subject.reply,
    sketch,
    pieces,
    digest: createHash("sha256").update(bytes.trimEnd(), "latin1").digest().toString("base64url", 0, 12),
    position: null,
    header,
    text,
  };
}

/** Reads one RFC 822 message. Throws `InputError` when it is unreadable or over a limit. */
export async function parseMail(raw: Buffer, options: ParseOptions = {}): Promise<Mail> {
  if (raw.length > LIMITS.mailBytes) throw new InputError(MAIL_TOO_BIG);
  try {
    return await read(raw, options);
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`the mail cannot be read: ${messageOf(error)}`);
  }
}
