/** Controls, line separators, lone surrogates, and marks that hide or reorder text. Joiners are spelling. */
export const UNSAFE = /(?![\t\n\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

/** As `less` shows it: a stray CR or escape is often the very thing that a test failed on. */
function spell(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  if (code < 0x80) return `^${String.fromCharCode(code ^ 0x40)}`;
  return `<U+${code.toString(16).toUpperCase().padStart(4, "0")}>`;
}

/** The sender's text with escapes and control characters spelt out. Keeps tabs and line feeds. */
export function plainText(text: string): string {
  return text.replace(UNSAFE, spell);
}

/** The same on one line. */
export function plainLine(text: string): string {
  return plainText(text.replace(/[\t\r\n]+/g, " ")).trim();
}

/** At most `limit` UTF-16 units, ending in "..." when it was cut. */
export function clip(text: string, limit: number): string {
  if (text.length <= limit) return text;
  return `${text.slice(0, limit - 3).replace(/[\ud800-\udbff]$/, "")}...`;
}

/** A name or title, made safe and short enough to stand in a sentence. */
export function brief(text: string, limit = 120): string {
  return clip(plainLine(text), limit);
}
