import { createHash } from "node:crypto";
import { type ParsedMail, simpleParser } from "mailparser";
import { InputError, messageOf } from "../../util/errors.js";
import { LIMITS, MAIL_TOO_BIG } from "../limits.js";
import type { Mail } from "../types.js";
import { behindRelay, isRelay, NOBODY, oneLine, parsePeople, peopleIn } from "./addresses.js";
import { readDeclarations, unindentNotes } from "./base-and-prerequisites.js";
import { originalBytes } from "./body.js";
import { type Bytes, decodeText, stripCarriageReturns, toBytes } from "./bytes.js";
import { parseDate } from "./commit-mail.js";
import { readCover } from "./cover.js";
import { findDiff } from "./diff.js";
import { idsIn, threadAbove } from "./message-id.js";
import { HEADER_LINE, type MimePart, normalize, readStructure } from "./mime.js";
import { readPatches } from "./patches.js";
import { parseSubject } from "./subject.js";

export interface ParseOptions {
  /** git wrote it as a patch, so it is one whatever its subject says. */
  formatted?: boolean;
}

/** Of a multipart mail, mailparser reads every part's headers, however long. */
const MAX_MAILPARSER_BODY = LIMITS.headerBytes;
/** Where servers keep a Message-ID that they replace. */
const ORIGINAL_ID = [
  "x-microsoft-original-message-id",
  "x-google-original-message-id",
  "x-original-message-id",
];
const TEXT_ONLY = { skipHtmlToText: true, skipTextToHtml: true, keepCidLinks: true, ignoreEmbedded: true };

/** mailparser gets only the headers that are needed, cut to size. It takes 8-bit headers for UTF-8. */
function decode(headers: Map<string, Bytes[]>, body: Bytes): Promise<ParsedMail> {
  const head = ["from", "subject", "content-type", "content-transfer-encoding"].flatMap((name) => {
    const value = headers.get(name)?.[0];
    return value ? `${name}: ${toBytes(decodeText(value).slice(0, LIMITS.decodedHeaderBytes))}\n` : [];
  });
  return simpleParser(Buffer.from(`${head.join("")}\n${body}`, "latin1"), TEXT_ONLY);
}

/** For a series' own mails and any with a diff, which mailparser's text would corrupt. */
function plainText(mimeParts: MimePart[]): string {
  return mimeParts
    .filter((mimePart) => mimePart.type === "text/plain" && !mimePart.attached)
    .map((mimePart) => stripCarriageReturns(decodeText(originalBytes(mimePart), mimePart.charset)))
    .join("\n");
}

async function read(raw: Buffer, { formatted = false }: ParseOptions): Promise<Mail> {
  const bytes = normalize(raw.toString("latin1"));
  if (bytes === "") throw new InputError("the mail is empty");
  if (!HEADER_LINE.test(bytes)) throw new InputError("it does not start with mail headers");
  const { headers, body, mimeParts } = await readStructure(bytes);
  const header = (name: string): string[] =>
    (headers.get(name.toLowerCase()) ?? []).map((value) => decodeText(value).trim());
  // A signature covers the last of two, and a reader may be shown the first.
  if (new Set(header("from")).size > 1) throw new InputError("the mail has more than one From header");
  const isProse =
    body.length <= MAX_MAILPARSER_BODY && mimeParts.every((mimePart) => findDiff(mimePart.body) < 0);
  const decoded = await decode(headers, isProse ? body : "");
  const sender = peopleIn(decoded.from)[0] ?? NOBODY;
  const subjectLine = oneLine(decoded.subject ?? "");
  const subject = parseSubject(subjectLine);
  subject.announced ||= formatted;
  const messageId = header("message-id").flatMap(idsIn)[0] ?? null;
  const references = threadAbove(header("references"), header("in-reply-to"), messageId);
  const envelope = { subject, sender, date: header("date")[0], threaded: references.length > 0 };
  const isCover = subject.label.number === 0 && !subject.reply;
  const text = isProse && !isCover ? (decoded.text ?? "") : plainText(mimeParts);
  const { items, hasExampleDiff } = isCover
    ? { items: [readCover(text, envelope)], hasExampleDiff: false }
    : readPatches(mimeParts, envelope);
  const named = isRelay(sender)
    ? ["reply-to", "cc"].flatMap((name) => parsePeople(header(name).join(", ")))
    : [];
  const declared = items.length === 0 ? readDeclarations(unindentNotes(text)) : null;
  const [originalId] = ORIGINAL_ID.flatMap(header).flatMap(idsIn);
  return {
    messageId,
    subject: subjectLine,
    title: subject.title,
    references,
    date: parseDate(envelope.date),
    sender,
    role: items[0]?.kind ?? "other",
    owner: sender.address.toLowerCase(),
    person: (isRelay(sender) && behindRelay(sender, [...items.map((one) => one.author), ...named])) || sender,
    reply: subject.reply,
    hasExampleDiff,
    items,
    ...(declared && { declared }),
    ...(originalId && { originalId }),
    digest: createHash("sha256").update(bytes.trimEnd(), "latin1").digest().toString("base64url", 0, 12),
    position: null,
    header,
    text,
  };
}

/** Reads one RFC 822 message. Throws `InputError` when it is unreadable or over a limit. */
export async function parseMail(raw: Buffer, options: ParseOptions = {}): Promise<Mail> {
  if (raw.length > LIMITS.mailBytes) throw new InputError(MAIL_TOO_BIG);
  return read(raw, options).catch((error: unknown) => {
    if (error instanceof InputError) throw error;
    throw new InputError(`the mail cannot be read: ${messageOf(error)}`);
  });
}
