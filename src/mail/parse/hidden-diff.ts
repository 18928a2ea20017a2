import type { Bytes } from "./bytes.js";
import { COLOUR_DAMAGE, HTML_DAMAGE, NO_BREAK_DAMAGE } from "./damage.js";
import { findDiff } from "./diff.js";
import type { MimePart } from "./mime.js";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the codes to find
const COLOUR = /\x1b\[[\d;]*m/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the codes to find
const COLOURED_HEADER = /^(?:\x1b\[[\d;]*m)+(?:diff --git |--- |@@ -\d)/m;
const NO_BREAK_HEADER = /^(?:diff\xc2?\xa0--git|\+\+\+\xc2?\xa0[ab/]|@@\xc2?\xa0-\d)/m;

/** What keeps git from seeing a diff in the text at all, and the text without that. Null if nothing does. */
export function uncoverDiff(text: Bytes): { text: Bytes; damage: string } | null {
  if (COLOURED_HEADER.test(text)) return { text: text.replace(COLOUR, ""), damage: COLOUR_DAMAGE };
  if (NO_BREAK_HEADER.test(text)) return { text: text.replace(/\xc2?\xa0/g, " "), damage: NO_BREAK_DAMAGE };
  return null;
}

function fromHtml(mimePart: MimePart): MimePart {
  const body = mimePart.body.replace(/<(?:br|\/div|\/p)\b[^<>]*>\n?/gi, "\n").replace(/<[^<>]*>/g, "");
  return { ...mimePart, body: body.replaceAll("&nbsp;", " ") };
}

/** The parts to read patches from. With `damage`, they are only good enough to name the files to the author. */
export function findPartsWithDiffs(mimeParts: MimePart[]): { sources: MimePart[]; damage: string | null } {
  const hasDiff = ({ body }: MimePart): boolean => findDiff(body) >= 0;
  const plain = mimeParts.filter(({ type }) => type !== "text/html");
  if (plain.some(hasDiff)) return { sources: plain, damage: null };
  const uncovered = plain.map(({ body }) => uncoverDiff(body));
  const damage = uncovered.find(Boolean)?.damage;
  if (damage)
    return {
      sources: plain.map((part, at) => ({ ...part, body: uncovered[at]?.text ?? part.body })),
      damage,
    };
  const html = mimeParts.filter(({ type }) => type === "text/html").map(fromHtml);
  return html.some(hasDiff) ? { sources: html, damage: HTML_DAMAGE } : { sources: plain, damage: null };
}
