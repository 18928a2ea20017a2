import { isUtf8 } from "node:buffer";

export type UnicodeForm = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

const MARKS: [UnicodeForm, string][] = [
  ["utf-32le", "fffe0000"],
  ["utf-32be", "0000feff"],
  ["utf-8", "efbbbf"],
  ["utf-16le", "fffe"],
  ["utf-16be", "feff"],
];

/** Without a mark, the zero bytes of the first characters, which are ASCII in mail and YAML, tell. */
const ZERO_PATTERNS: [UnicodeForm, RegExp][] = [
  ["utf-32le", /^x000x000/],
  ["utf-32be", /^000x000x/],
  ["utf-16le", /^x0x0x0x0/],
  ["utf-16be", /^0x0x0x0x/],
];

/** How a file is encoded, going by its first eight bytes; null when they do not say. */
export function unicodeForm(head: Buffer): UnicodeForm | null {
  const hex = head.toString("hex", 0, 4);
  const zeros = Array.from(head.subarray(0, 8), (byte) => (byte === 0 ? "0" : "x")).join("");
  const found =
    MARKS.find(([, mark]) => hex.startsWith(mark)) ??
    ZERO_PATTERNS.find(([, pattern]) => pattern.test(zeros));
  return found?.[0] ?? null;
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = view.getUint32(at, littleEndian);
    text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
  }
  return text;
}

/** A small text file as editors save it, without its byte-order mark, and with LF line ends. */
export function decodeTextFile(bytes: Buffer): string {
  const form = unicodeForm(bytes) ?? "utf-8";
  if (form === "utf-8" && !isUtf8(bytes)) {
    const lines = bytes.toString("latin1").split(/\r\n?|\n/);
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, "latin1"))) + 1;
    throw new Error(`line ${line} is not UTF-8; save the file as UTF-8`);
  }
  const text = form.startsWith("utf-32")
    ? decodeUtf32(bytes, form === "utf-32le")
    : new TextDecoder(form).decode(bytes);
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}
