import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import libmime from "libmime";
import { wideEncoding } from "../../util/text-encoding.js";

/** A string with one character for each byte, so that patterns work on it and no byte changes. */
export type Bytes = string;

export function toBytes(text: string): Bytes {
  return Buffer.from(text).toString("latin1");
}

/** A copy that does not keep alive the long string that `text` was cut from. */
export function detach(text: string): string {
  return Buffer.from(text).toString();
}

export function isValidUtf8(bytes: Bytes): boolean {
  return isUtf8(Buffer.from(bytes, "latin1"));
}

function isUnicodeOrUnsaid(charset: string | null): boolean {
  return charset === null || /^(utf-?8|(us-)?ascii)$/i.test(charset);
}

/** Never fails: text with no usable charset is UTF-8 if it can be, else Windows-1252. */
export function decodeText(bytes: Bytes, charset: string | null = null): string {
  const buffer = Buffer.from(bytes, "latin1");
  if (charset !== null && !isUnicodeOrUnsaid(charset)) {
    // iconv-lite has no ISO-2022-JP.
    if (/^iso-?2022-?jp/i.test(charset)) return libmime.decodeWord(charset, "B", buffer.toString("base64"));
    if (iconv.encodingExists(charset)) return iconv.decode(buffer, charset);
  }
  return isUtf8(buffer) ? buffer.toString() : iconv.decode(buffer, "windows-1252");
}

/** Unlike libqp, and like git, this keeps blanks at the end of a line: in a diff they are content. */
function decodeQuotedPrintable(body: Bytes): Bytes {
  const decoded = Buffer.allocUnsafe(body.length);
  let [size, from] = [0, 0];
  for (const { 0: escaped, 1: hex, index } of body.matchAll(/=(?:([0-9A-Fa-f]{2})|\r?\n|$)/g)) {
    if (index > from) size += decoded.write(body.slice(from, index), size, "latin1");
    if (hex) decoded[size++] = Number.parseInt(hex, 16);
    from = index + escaped.length;
  }
  return decoded.toString("latin1", 0, size) + body.slice(from);
}

function decodeBase64(body: Bytes): Bytes {
  // A list's footer may follow in plain text, and some mailers pad every line.
  const footer = body.search(/^(?:-- ?$|_{5}|-{5})/m);
  const decoded = Buffer.allocUnsafe(body.length);
  let size = 0;
  for (const [run] of (footer < 0 ? body : body.slice(0, footer)).matchAll(/[^=]+/g)) {
    size += decoded.write(run, size, "base64");
  }
  return decoded.toString("latin1", 0, size);
}

export function decodeTransfer(body: Bytes, encoding: string): Bytes {
  if (encoding.includes("base64")) return decodeBase64(body);
  return encoding.includes("quoted-printable") ? decodeQuotedPrintable(body) : body;
}

/** The UTF-8 of a text that has a byte-order mark or is UTF-16; null for any other. */
export function fromUnicodeForm(body: Bytes): Bytes | null {
  if (body.startsWith("\xef\xbb\xbf")) return body.slice(3);
  const encoding = wideEncoding(Buffer.from(body.slice(0, 8), "latin1"));
  return encoding && toBytes(iconv.decode(Buffer.from(body, "latin1"), encoding));
}

/** Undoes an editor's conversion to Unicode of a mail that was written in the charset that it names. */
export function toOwnCharset(utf8: Bytes): Bytes {
  const charset = /^(?:content-type:.{0,200}|[ \t]{1,16})charset="?([\w-]+)/im.exec(utf8)?.[1] ?? null;
  if (charset === null || /^u(?:tf|cs)/i.test(charset) || !iconv.encodingExists(charset)) return utf8;
  const text = Buffer.from(utf8, "latin1").toString();
  const encoded = iconv.encode(text, charset);
  return iconv.decode(encoded, charset) === text ? encoded.toString("latin1") : utf8;
}

/** Takes one CR from each line, so that a CR of the author's own stays. */
export function stripCarriageReturns(text: Bytes): Bytes {
  return text.replaceAll("\r\n", "\n");
}

/** Removes the space that `format=flowed` puts before a line. */
export function unstuff(body: Bytes): Bytes {
  return body.replace(/(^|\n) /g, "$1");
}

/** RFC 3676 as git reads it: a line that ends in a space goes on, unless it starts the signature. */
export function unflow(body: Bytes, deleteSpace: boolean): Bytes {
  const lines = stripCarriageReturns(body).split("\n");
  return lines
    .map((stuffed, index) => {
      const line = stuffed.startsWith(" ") ? stuffed.slice(1) : stuffed;
      if (index === lines.length - 1) return line;
      if (stuffed === "-- " || !line.endsWith(" ")) return `${line}\n`;
      return deleteSpace ? line.slice(0, -1) : line;
    })
    .join("");
}
