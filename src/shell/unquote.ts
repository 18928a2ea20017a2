import type { HereDoc, Word, WordPart } from "unbash";
import type { Region } from "./types.js";

/** Stands for whatever the outer shell substitutes. */
const UNKNOWN = "${_}";
const ESCAPED_IN_QUOTES = '$`"\\\n';
const ESCAPED_IN_HERE_DOC = "$`\\\n";

/** Takes one layer of quoting off, and remembers where each character came from. */
class Unquoter {
  private text = "";
  private readonly positions: number[] = [];
  private dynamic = false;
  private expanded = false;

  constructor(private readonly outer: Region) {}

  put(text: string, position: number): void {
    this.text += text;
    for (let count = text.length; count > 0; count--) this.positions.push(position);
  }

  /** Copies a range. A backslash goes when `escapes` has the character after it, or is `true`. */
  copy(from: number, to: number, escapes: string | true = ""): void {
    const { text } = this.outer;
    let start = from;
    for (let at = from; at < to; at++) {
      if (text[at] === "\\" && at + 1 < to && (escapes === true || escapes.includes(text.charAt(at + 1)))) {
        this.text += text.slice(start, at);
        start = ++at;
        if (text[at] === "\n") start++;
      }
      if (at >= start) this.positions.push(at);
    }
    this.text += text.slice(start, to);
  }

  part(part: WordPart, escapes: string | true): void {
    if (typeof escapes === "string") this.expanded = true;
    if (part.type === "SingleQuoted") this.copy(part.pos + 1, part.end - 1);
    else if (part.type === "DoubleQuoted")
      for (const inner of part.parts) this.part(inner, ESCAPED_IN_QUOTES);
    else if (["Literal", "Glob", "BraceExpansion"].includes(part.type))
      this.copy(part.pos, part.end, escapes);
    else {
      this.dynamic = true;
      this.put(UNKNOWN, part.pos);
    }
  }

  finish(end: number, expanded = this.expanded): Region {
    const { text, positions, outer, dynamic } = this;
    const offset = (position: number): number => outer.offset(positions[position] ?? end);
    return { text, offset, dynamic, expanded: expanded || outer.expanded };
  }
}

/** The code that `eval` would get from these words. */
export function unquoteWords(words: readonly Word[], outer: Region): Region {
  const unquoter = new Unquoter(outer);
  for (const [index, word] of words.entries()) {
    if (index > 0) unquoter.put(" ", word.pos - 1);
    if (word.parts) for (const part of word.parts) unquoter.part(part, true);
    else unquoter.copy(word.pos, word.end, true);
  }
  return unquoter.finish(words.at(-1)?.end ?? 0);
}

/** The code in a here-document. */
export function unquoteHereDoc({ body, delimiter, operator }: HereDoc, outer: Region): Region {
  const unquoter = new Unquoter(outer);
  if (body.parts) for (const part of body.parts) unquoter.part(part, ESCAPED_IN_HERE_DOC);
  else unquoter.copy(body.pos, body.end, delimiter?.quoted ? "" : ESCAPED_IN_HERE_DOC);
  const code = unquoter.finish(body.end, !delimiter?.quoted);
  return operator === "<<-" ? withoutLeadingTabs(code) : code;
}

function withoutLeadingTabs(code: Region): Region {
  const unquoter = new Unquoter(code);
  for (const { index, 0: line } of code.text.matchAll(/\n|[^\t\n][^\n]*\n?/g)) {
    unquoter.copy(index, index + line.length);
  }
  return { ...unquoter.finish(code.text.length), dynamic: code.dynamic };
}
