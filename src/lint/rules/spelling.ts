import { Lines } from "../../shell/lines.js";
import type { CommitMessage } from "../review/commit-message.js";
import type { MessageMatch } from "../review/types.js";

/** What is quoted is someone else's, or a name in the code. A quotation may run over lines. */
const QUOTED = /`[^`]*`|"[^"]*"|“[^”]*”|(?<!\w)'[^']*'(?!\w)|\b[\da-f]{7,40}\s+\([^)]{0,200}\)?/g;
/** A word that stands alone. With a capital it is a name, unless it starts a sentence. */
const WORD = /(?<=^|[\s(])[a-z]+(?:'[a-z]+)?(?=[),.;:?!]*(?:\s|$))|(?<=^|[.?!]\s+)[A-Z][a-z]+(?=,?\s)/g;

export interface WordInMessage {
  word: string;
  line: string;
  column: number;
}

/** The words of a message that are the author's own English. */
export function wordsToSpell({ subject, title, prose }: CommitMessage): WordInMessage[] {
  const blank = (text: string): string => text.replace(/[^\n]/g, "_");
  const withoutArea = title.padStart(subject.length);
  const text = `${withoutArea}\n${prose.join("\n")}`.replace(QUOTED, blank);
  const lines = new Lines([subject, ...prose].join("\n"));
  return Array.from(text.matchAll(WORD), ({ 0: word, index }) => {
    const line = lines.at(index);
    return { word, line: lines.text(line), column: index - lines.start(line) };
  });
}

/** What the speller printed: for each wrong word, those that may be meant. */
export function readCorrections(output: string): Map<string, string[]> {
  const found = output.matchAll(/(\S+) ==> ([^|\n]+)/g);
  const corrections = Array.from(
    found,
    ([, word = "", right = ""]) => [word, right.trim().split(/, */)] as const,
  );
  // A hyphen more or less is a matter of taste.
  return new Map(
    corrections.filter(([word, meant]) => !meant.some((one) => one.replaceAll("-", "") === word)),
  );
}

export function misspelt({ word, line, column }: WordInMessage, meant: readonly string[]): MessageMatch {
  const [right, another] = meant;
  return {
    excerpt: line,
    message: `"${word}" looks like a misspelling of ${meant.map((one) => `"${one}"`).join(" or ")}.`,
    ...(!another && { suggestion: line.slice(0, column) + right + line.slice(column + word.length) }),
  };
}
