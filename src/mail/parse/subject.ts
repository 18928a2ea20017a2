import type { Label } from "../types.js";

export interface Subject {
  title: string;
  label: Label;
  /** "Re:" or the like comes before any prefix that announces a patch. */
  reply: boolean;
  /** A prefix announces a patch or a cover. */
  announced: boolean;
  pullRequest: boolean;
}

/** Mailers translate "Re:", so any short word counts right before a patch's prefix. */
const REPLY =
  /^(?:(?:re|aw|sv|antw|odp|fwd?|wg|回复|答复|回覆)(?:\[\d+\])? ?[:：] ?|\p{L}{1,4} ?[:：] ?(?=\[[^\]]{0,40}patch))/iu;
/** After a prefix, the others above may be the name of a subsystem. */
const SURE_REPLY = /^(?:re|fwd?)(?:\[\d+\])? ?: ?/i;
const BRACKETS = /^\[+([^[\]]*)\]+[: ]*/;
/** "[PATCH v2 1/3 title", "PATCH 1/3] title", "PATCH1/8 title" and "[PATCH[RFC] title". */
const UNBALANCED =
  /^(?:\[|(?=(?:RFC |PATCH)[^[\]]{0,30}\]|PATCH ?(?:v\d+ ?)?\d+\/\d|PATCH:))((?:(?:PATCH|RFC|RESEND|v\d+|\d+\/\d+)[ ,/]*)+)\]?[: ]*/i;
const COUNTER = /(?<![\d./])(\d{1,6}) ?(?:\/| of ) ?(\d{1,6})(?![\d/])/i;
const VERSION = /(?:^|[^a-z\d]|patch|rfc)v(?:ersion)? ?(\d{1,3})(?!\d|\.\d+\.[\dxy])/i;
/** "[PATCH] v2: title", "[PATCH] 1/2: title" and "[PATCH] (1/2) title", but not "[PATCH] 1/2 of them fail". */
const AFTER_BRACKETS =
  /^(?:(v\d{1,3})(?:: | (?=\(?\d+\/\d))|\(?(\d{1,3} ?(?:\/| of ) ?\d{1,3})(?:\)[:.]? |[:.,] | - | (?!of )))/i;
const OLD_SUBJECT = /[([] ?(?:was:? (?:re: ?)?|re: ?)\[/i;

function announces(prefixes: string): boolean {
  return /patch|\brfc\b/i.test(prefixes) || COUNTER.test(prefixes);
}

function tagsOf(prefixes: string): string {
  const words = prefixes
    .toLowerCase()
    .replace(COUNTER, "")
    .split(/[ ,;]+/);
  const isKnown = (word: string): boolean => /^(?:patch|rfc|resend|resent|v?\d+|\/)*$/.test(word);
  return words
    .filter((word) => !isKnown(word))
    .sort()
    .join(" ");
}

/** `subject` is decoded, and on one line with single spaces. */
export function parseSubject(subject: string): Subject {
  let rest = subject;
  let prefixes = "";
  let reply = false;
  for (let round = 0; round < 50; round++) {
    const announced = announces(prefixes);
    const marker = (announced ? SURE_REPLY : REPLY).exec(rest);
    const late = announced && !COUNTER.test(prefixes) ? AFTER_BRACKETS.exec(rest) : null;
    const found = marker ?? BRACKETS.exec(rest) ?? UNBALANCED.exec(rest) ?? late;
    if (!found) break;
    if (marker) reply ||= !announced;
    else prefixes += `${found[1] ?? found[2]}; `;
    rest = rest.slice(found[0].length);
  }
  const announced = announces(prefixes);
  const version = VERSION.exec(prefixes)?.[1];
  const counter = COUNTER.exec(prefixes);
  const counted = counter !== null && Number(counter[2]) > 0;
  return {
    title: rest,
    label: {
      version: version === undefined ? null : Number(version),
      number: counted ? Number(counter[1]) : null,
      total: counted ? Number(counter[2]) : null,
      rfc: /(?:\b|patch)rfc/i.test(prefixes),
      tags: tagsOf(prefixes),
    },
    reply: reply || (!announced && OLD_SUBJECT.test(rest)),
    announced,
    pullRequest: !counted && /\bpull\b/i.test(prefixes),
  };
}
