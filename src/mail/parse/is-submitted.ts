import type { Person } from "../types.js";
import type { Body } from "./body.js";
import { decodeText } from "./bytes.js";
import { findDiff } from "./diff.js";
import type { Subject } from "./subject.js";

/** What the mail's own headers say. */
export interface Envelope {
  subject: Subject;
  sender: Person;
  date: string | undefined;
  /** It names a mail that it answers. */
  threaded: boolean;
}

const SIGN_OFF = /^Signed-off-by: .*/gim;
const DIFFSTAT = /^---[ \t]*\n(?:[^\n]*\n){0,500}? +\d+ files? changed/;
const REQUEST_PULL = /^are available in the git repository at:/im;
const QUOTED = /^>/m;
const ATTRIBUTION = /\b(?:wrote|writes|schrieb|écrit) ?:$/m;
/** What mailers put above an original that they do not quote: a rule, or its headers in any language. */
const COPIED_MAIL =
  /^ ?-{2,} ?(?:original|forwarded) (?:message|mail)|^Begin forwarded message|\n\*?(?:From|Von|De|Da|Van|Från|Od|От|发件人|差出人) ?[:：].*\n(?:.+\n){0,3}\*?(?:Sent|Gesendet|Envoyé|Enviado(?: el)?|Inviato|Verzonden|Skickat|Wysłano|Отправлено|发送时间|送信日時) ?[:：]/im;

/** What stands between the commit message and the diff. */
export function notesOf({ patch }: Body): string {
  const start = findDiff(patch);
  return decodeText(start < 0 ? patch : patch.slice(0, start));
}

/** With the notes, since people put a `---` line below their greeting too. */
export function signOffsOf(body: Body): string[] {
  return `${body.message}\n${notesOf(body)}`.match(SIGN_OFF) ?? [];
}

function isSignedBy(body: Body, { name, address }: Person): boolean {
  const lines = signOffsOf(body).join("\n").toLowerCase();
  return [name, address].some((word) => word !== "" && lines.includes(word.toLowerCase()));
}

export function quotesMail(body: Body): boolean {
  const text = `${body.message}\n${notesOf(body)}`;
  return QUOTED.test(body.message) || COPIED_MAIL.test(text) || ATTRIBUTION.test(body.message);
}

/** "Re: [PATCH]" that answers nothing and quotes nothing is how some people send their first patch. */
export function isFirstSending(body: Body, { subject, sender, threaded }: Envelope): boolean {
  const unquoted = !body.scissors && !quotesMail(body);
  return subject.reply && subject.announced && !threaded && unquoted && isSignedBy(body, sender);
}

/** Whether a diff is offered for applying, rather than shown to make a point or left below a review. */
export function isSubmitted(body: Body, envelope: Envelope): boolean {
  const { subject, sender, threaded } = envelope;
  if (subject.pullRequest || REQUEST_PULL.test(body.message)) return false;
  if (body.inBody.has("subject") || isFirstSending(body, envelope)) return true;
  const signed = body.message.search(SIGN_OFF) >= 0;
  if (!subject.reply) {
    // Some mailers add no "Re:".
    const answers = !signed && !body.scissors && QUOTED.test(body.message) && ATTRIBUTION.test(body.message);
    if (threaded && (answers || (COPIED_MAIL.test(body.message) && !isSignedBy(body, sender)))) return false;
    return subject.announced || signed || body.patch.startsWith("---\n");
  }
  if (!signed || COPIED_MAIL.test(body.message)) return false;
  if (body.scissors) return true;
  // Under another's sign-off alone it is their patch, which the reply failed to quote.
  return DIFFSTAT.test(body.patch) && !quotesMail(body) && isSignedBy(body, sender);
}
