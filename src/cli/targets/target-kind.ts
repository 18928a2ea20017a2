import { existsSync } from "node:fs";
import { isPullRequestUrl } from "../../forges/github/pull-address.js";
import { parseArchiveUrl } from "../../mail/parse/message-id.js";
import { InputError } from "../../util/errors.js";

export type Target =
  | { kind: "file"; path: string }
  | { kind: "pull"; url: string }
  /** Such as `master..topic` or `HEAD^!`. */
  | { kind: "range"; range: string }
  /** `-3`, as for `git log`. */
  | { kind: "count"; count: number }
  /** Anything else, which may name a commit or a branch. */
  | { kind: "revision"; revision: string }
  /** `inbox` is the archive that a URL named. */
  | { kind: "id"; id: string; inbox: string | null };

const FILE_NAME = /\.(?:patch|diff|eml|mbox|mboxrd|mbx|gz)$/i;
/** No revision ends like this: in a range `@` stands alone or before `{`, and the dots come after it. */
const MESSAGE_ID = /^[^\s<>@]+(?:@[^\s<>@{}]+)*@(?!.*\.\.)[\w[][^\s<>@{}]*$/;
const RANGE = /\.\.|\^(?:!|-\d*)$/;
/** A host and at least one folder: a Message-ID may have a slash too, but hardly this shape. */
const NO_SCHEME =
  /^((?:[a-z\d-]+\.)+[a-z]{2,}|localhost|\d+(?:\.\d+){3})(?::\d+)?\/[\w.-]+\/(?:.*(?:@|%40)|.*\/pull\/\d)/i;
/** What public-inbox puts after an id in its addresses. */
const ARCHIVE_VIEW = /(@[^/]+)\/(?:[Tt]\/?|raw|t\.mbox\.gz|t\.atom)?(?:#\w*)?$/;

/** Takes off what comes with an id or an address that is copied from a mail, a search or a sentence. */
function unwrap(word: string): string {
  const text = word.trim().replace(/^(?:message-id:\s*|id:|mid:)/i, "");
  const isAddress = /.(?:@|%40)\w|\/pull\/\d/.test(text) && !RANGE.test(text.replace(/^.*@/, ""));
  return (isAddress ? text.replace(/[.,;:]$/, "") : text).replace(/^"(.+)"$/, "$1");
}

function withScheme(text: string): string {
  const host = NO_SCHEME.exec(text)?.[1];
  if (host === undefined) return text;
  return `${/^(?:localhost$|127\.)/.test(host) ? "http" : "https"}://${text}`;
}

/** An id as it stands in an archive's address: escaped, and perhaps with a view after it. */
function bareId(text: string): string {
  const isEscaped = !text.includes("@") && text.includes("%40");
  const unescaped = isEscaped
    ? text.replace(/%([2-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
    : text;
  return unescaped.replace(ARCHIVE_VIEW, "$1");
}

/** What a word of the command line stands for. A file of that name comes first. */
export function classifyTarget(word: string): Target {
  if (word === "-" || existsSync(word)) return { kind: "file", path: word };
  if (/^-[1-9]\d*$/.test(word)) return { kind: "count", count: -Number(word) };
  const text = unwrap(word);
  const bracketed = /^<([^<>\s]+)>$/.exec(text)?.[1];
  const url = bracketed ?? withScheme(text);
  if (isPullRequestUrl(url)) return { kind: "pull", url };
  if (/^https?:\/\//i.test(url)) {
    const found = parseArchiveUrl(url);
    if (found) return { kind: "id", ...found };
    throw new InputError(`${word} is not the address of a mail in an archive: it has no Message-ID in it`);
  }
  if (bracketed) return { kind: "id", id: bracketed, inbox: null };
  if (/^(?:\.{0,2}|~)\//.test(text)) return { kind: "file", path: word };
  if (FILE_NAME.test(text) && !/[^/]\.\.[^/]|@.*\/t\.mbox\.gz$/.test(text))
    return { kind: "file", path: word };
  if (MESSAGE_ID.test(bareId(text))) return { kind: "id", id: bareId(text), inbox: null };
  return RANGE.test(text) ? { kind: "range", range: text } : { kind: "revision", revision: text };
}
