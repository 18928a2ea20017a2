import { existsSync } from "node:fs";
import { parseArchiveUrl } from "../../mail/parse/message-id.js";
import { InputError } from "../../util/errors.js";

export type Target =
  | { kind: "file"; path: string }
  | { kind: "range"; range: string }
  /** `inbox` is the archive that a URL named. */
  | { kind: "id"; id: string; inbox: string | null };

const FILE_NAME = /\.(?:patch|diff|eml|mbox|mboxrd|mbx|gz)$/i;
/** No revision ends like this: in a range `@` stands alone or before `{`, and the dots come after it. */
const MESSAGE_ID = /^[^\s<>@]+(?:@[^\s<>@{}]+)*@(?!.*\.\.)[\w[][^\s<>@{}]*$/;
const RANGE = /\.\.|\^(?:!|-\d*)$/;

/** What a word of the command line stands for. A file of that name comes first. */
export function classifyTarget(word: string): Target {
  if (word === "-" || existsSync(word)) return { kind: "file", path: word };
  const text = word.trim().replace(/^(?:message-id:\s*|id:|mid:)/i, "");
  const bracketed = /^<([^<>\s]+)>$/.exec(text)?.[1];
  if (/^https?:\/\//i.test(bracketed ?? text)) {
    const found = parseArchiveUrl(bracketed ?? text);
    if (found) return { kind: "id", ...found };
    throw new InputError(`${word} is not the address of a mail in an archive: it has no Message-ID in it`);
  }
  if (bracketed) return { kind: "id", id: bracketed, inbox: null };
  if (/^(?:\.{0,2}|~)\//.test(text)) return { kind: "file", path: word };
  if (FILE_NAME.test(text) && !/[^/]\.\.[^/]/.test(text)) return { kind: "file", path: word };
  if (MESSAGE_ID.test(text)) return { kind: "id", id: text, inbox: null };
  if (RANGE.test(text)) return { kind: "range", range: text };
  throw new InputError(
    `"${word}" is no file, Message-ID, archive URL or revision range; a range has two dots, as in master..topic`,
  );
}
