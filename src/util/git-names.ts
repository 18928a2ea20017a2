import { isUtf8 } from "node:buffer";

// A file name can hold any bytes. In a name that is not UTF-8, each byte from 0x80 up
// becomes a lone surrogate, so that the name finds its file again.
const SURROGATE_BASE = 0xdc00;
const STRAY_BYTE = /[\udc80-\udcff]/u;
const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** A name from its bytes, given one to a character. */
export function decodeName(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  const bytes = Buffer.from(latin1, "latin1");
  if (isUtf8(bytes)) return bytes.toString();
  return latin1.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(SURROGATE_BASE + byte.charCodeAt(0)));
}

export function encodeName(name: string): Buffer {
  // Node's latin1 keeps the low byte of each code unit.
  return Buffer.from(name, STRAY_BYTE.test(name) ? "latin1" : "utf8");
}

/** Whether the name survives as an argument, or as a line of a command's input. */
export function isPlainName(name: string): boolean {
  return !STRAY_BYTE.test(name) && !/[\0\n\r]/.test(name);
}

/** Undoes the C quoting that git gives to unusual names. */
export function unquote(word: string): string {
  if (!word.startsWith('"') || !word.endsWith('"')) return word;
  return word
    .slice(1, -1)
    .replace(/\\([0-3][0-7]{2}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
}

export function shortId(id: string): string {
  return id.slice(0, 10);
}
