import { MimeNode, Splitter } from "@zone-eu/mailsplit";
import { errorCode, InputError, messageOf } from "../../util/errors.js";
import { LIMITS, megabytes } from "../limits.js";
import { type Bytes, decodeTransfer, fromUnicodeForm, stripCarriageReturns } from "./bytes.js";

/** A part that may hold text, with its transfer encoding undone and nothing else. */
export interface MimePart {
  type: string;
  charset: string | null;
  flowed: boolean;
  deleteSpace: boolean;
  attached: boolean;
  body: Bytes;
}

export interface Structure {
  /** Values by lower-case name, unfolded. */
  headers: Map<string, Bytes[]>;
  body: Bytes;
  mimeParts: MimePart[];
}

type Node = Omit<InstanceType<typeof MimeNode>, "type">;

export const HEADER_LINE = /^[!-9;-~]+:/;
const NEVER_TEXT = /^(image|audio|video|multipart)\/|signature$/;

/** A line costs memory however short it is. Counted as stored, and again as decoded. */
function limitLines(texts: Bytes[]): void {
  let lines = 0;
  for (const text of texts) {
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
      if (++lines > LIMITS.mailLines)
        throw new InputError(`the mail has more lines than the limit of ${LIMITS.mailLines}`);
    }
  }
}

/** The mail with LF line ends and no mbox line. How the first header ends tells how the mail was stored. */
export function normalize(raw: Bytes): Bytes {
  if (raw.length > LIMITS.mailLines) limitLines([raw]);
  const mail = raw.replace(/^(?:\xef\xbb\xbf)?\s*(?:>?From [^\n]*\n)?/, "");
  return mail[mail.indexOf("\n") - 1] === "\r" ? stripCarriageReturns(mail) : mail;
}

/** Like git, this ends the headers at the first line that is none, blank or not. */
export function splitHead(mail: Bytes): { head: Bytes; body: Bytes } {
  const found = mail.search(/\n(?![!-9;-~]+:|[ \t]|>?From )/);
  const end = found < 0 ? mail.length : found + 1;
  if (end > LIMITS.headerBytes) {
    throw new InputError(`the mail's headers are larger than the limit of ${megabytes(LIMITS.headerBytes)}`);
  }
  return { head: mail.slice(0, end), body: mail.slice(end).replace(/^\r?\n/, "") };
}

function toMimePart(node: Node, encoded: Bytes): MimePart {
  const decoded = decodeTransfer(encoded, node.encoding || "");
  const unicode = fromUnicodeForm(decoded);
  const charset = unicode === null ? node.charset || null : null;
  return {
    type: node.contentType || "text/plain",
    charset,
    flowed: node.flowed,
    deleteSpace: node.delSp,
    attached: node.parentNode !== false && (node.disposition === "attachment" || Boolean(node.filename)),
    body: unicode ?? decoded,
  };
}

function depthOf(node: Node): number {
  return node.parentNode ? depthOf(node.parentNode) + 1 : 0;
}

async function splitParts(mail: Bytes): Promise<MimePart[]> {
  const splitter = new Splitter({ ignoreEmbedded: true, maxChildNodes: LIMITS.mimeParts });
  const parts: { node: Node; chunks: Buffer[] }[] = [];
  splitter.end(Buffer.from(mail, "latin1"));
  try {
    for await (const chunk of splitter) {
      if (chunk.type === "body") parts.at(-1)?.chunks.push(chunk.value);
      if (chunk.type !== "node") continue;
      if (depthOf(chunk) > LIMITS.mimeDepth) {
        throw new InputError(`the mail's MIME parts are nested deeper than the limit of ${LIMITS.mimeDepth}`);
      }
      parts.push({ node: chunk, chunks: [] });
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (errorCode(error) === "EMAXLEN" && /child/i.test(messageOf(error))) {
      throw new InputError(`the mail has more MIME parts than the limit of ${LIMITS.mimeParts}`);
    }
    throw new InputError(`the mail's MIME structure cannot be read: ${messageOf(error)}`);
  }
  return parts
    .filter(({ node }) => !NEVER_TEXT.test(node.contentType || ""))
    .map(({ node, chunks }) => {
      // MIME gives the last line feed to the boundary, but git keeps it: it may be an empty line of a hunk.
      return toMimePart(node, `${Buffer.concat(chunks).toString("latin1")}\n`);
    });
}

/** mailparser's own splitter, used directly because mailparser hands out text parts only re-encoded. */
export async function readStructure(mail: Bytes): Promise<Structure> {
  const { head, body } = splitHead(mail);
  const root = new MimeNode();
  root.addHeaderChunk(Buffer.from(`${head}\n`, "latin1"));
  root.parseHeaders();
  const headers = new Map<string, Bytes[]>();
  for (const { key, line } of root.headers ? root.headers.getList() : []) {
    const value = line.slice(line.indexOf(":") + 1).replace(/\r?\n/g, "");
    const values = headers.get(key) ?? [];
    values.push(value.replace(/^[ \t]+/, ""));
    headers.set(key, values);
  }
  const mimeParts = root.multipart ? await splitParts(`${head}\n${body}`) : [toMimePart(root, body)];
  if (mail.length > LIMITS.mailLines) limitLines(mimeParts.map((mimePart) => mimePart.body));
  return { headers, body, mimeParts };
}
