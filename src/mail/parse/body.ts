import { type Bytes, decodeText, isValidUtf8, stripCarriageReturns, unflow, unstuff } from "./bytes.js";
import { findDamage } from "./damage.js";
import { findDiff } from "./diff.js";
import type { MimePart } from "./mime.js";

/**
 * A text cut up the way `git mailinfo --scissors` does it. git itself will not do: it stops at a sketch above a
 * reply's scissors, keeps a pasted file's headers in the message, and does not say whether it met scissors.
 */
export interface Body {
  /** The From, Subject and Date lines at its top or below its scissors, by lower-case name. */
  inBody: Map<string, string>;
  scissors: boolean;
  message: string;
  /** git writes messages in UTF-8. When one that says so is not, the diff's other bytes were changed too. */
  recoded: boolean;
  /** From the `---` line or the diff to the end. */
  patch: Bytes;
}

const PATCH_BREAK = /(?<![^\n])(?:diff -|Index: |--- \S|---[ \t\r]*\n)/;
const FORMAT_PATCH_LINE = /^>?From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001\r?$/;
const IN_BODY = /^(from|subject|date):[ \t]*([^\n]*(?:\n[ \t][^\n]*)*)(?:\n|$)/i;
/** Headers that `git format-patch` writes besides, which come along when its output is pasted. */
const PASTED =
  /^(?:mime-version|content-[\w-]+|message-id|in-reply-to|references|to|cc):[^\n]*(?:\n[ \t][^\n]*)*\n/i;

/** git's rule: at least 8 wide, over a third of it perforation, and under half of that gaps. */
function isScissors(line: string): boolean {
  if (line.length > 200 || !/>8|8<|>%|%</.test(line)) return false;
  const perforation = line.match(/(?:-|>8|8<|>%|%<)\s*/g)?.join("") ?? "";
  const gaps = perforation.replace(/\S/g, "").length;
  const visible = line.trim().length;
  return visible >= 8 && visible < perforation.length * 3 && gaps * 2 < perforation.length;
}

/** Where the text below the last scissors line starts. The first line of a pasted patch file cuts too. */
function belowScissors(text: Bytes): number {
  let [cut, offset] = [0, 0];
  if (!/>8|8<|>%|%<|Mon Sep 17/.test(text)) return 0;
  for (const line of text.split("\n")) {
    offset += line.length + 1;
    if (isScissors(line) || FORMAT_PATCH_LINE.test(line)) cut = offset;
  }
  return cut;
}

function readInBody(text: string): Pick<Body, "inBody" | "message"> {
  const inBody = new Map<string, string>();
  let message = text.replace(/^\n+/, "");
  for (let round = 0; round < 20; round++) {
    const [line, name = "", value = ""] =
      IN_BODY.exec(message) ?? /^()(\[PATCH\] [^\n]*)\n/.exec(message) ?? [];
    const key = name.toLowerCase() || "subject";
    const fresh = line !== undefined && !inBody.has(key);
    const taken = fresh ? line : inBody.size > 0 ? PASTED.exec(message)?.[0] : undefined;
    if (taken === undefined) break;
    if (fresh) inBody.set(key, value);
    message = message.slice(taken.length);
  }
  return { inBody, message: message.replace(/^\n+/, "") };
}

/** In a reply, a diff or a rule of dashes may come before the scissors, where git would stop looking. */
function startOfRepliedPatch(text: Bytes): number {
  const last = text.lastIndexOf("\nSubject: ");
  return last < 0 ? 0 : belowScissors(text.slice(0, last));
}

export function splitBody(whole: Bytes, charset: string | null, reply: boolean): Body {
  const skipped = reply ? startOfRepliedPatch(whole) : 0;
  const text = whole.slice(skipped);
  const found = text.search(PATCH_BREAK);
  const end = found < 0 ? text.length : found;
  const cut = belowScissors(text.slice(0, end));
  const above = stripCarriageReturns(decodeText(text.slice(cut, end), charset));
  // git calls a diff corrupt whose last line feed an editor dropped.
  const patch = found < 0 || text.endsWith("\n") ? text.slice(end) : `${text.slice(end)}\n`;
  const recoded =
    /^utf-?8$/i.test(charset ?? "") && !isValidUtf8(text.slice(cut, end)) && !isValidUtf8(patch);
  return { ...readInBody(above), scissors: skipped + cut > 0, recoded, patch };
}

/** The part's bytes as the author's program wrote them. */
export function originalBytes(mimePart: MimePart): Bytes {
  // A CR after a diff's own header lines is the transport's; one after the files' lines alone is theirs.
  const start = findDiff(mimePart.body);
  const crlf = start >= 0 && mimePart.body[mimePart.body.indexOf("\n", start) - 1] === "\r";
  const body = crlf ? stripCarriageReturns(mimePart.body) : mimePart.body;
  if (!mimePart.flowed) return body;
  const unflowed = unflow(body, mimePart.deleteSpace);
  if (start < 0) return unflowed;
  // Some clients say "flowed" and join no lines, or change nothing at all. The hunks' counts tell.
  const whole = (text: Bytes): boolean => findDiff(text) >= 0 && !findDamage(text.slice(findDiff(text)));
  return [unflowed, unstuff(body), body].find(whole) ?? unflowed;
}
