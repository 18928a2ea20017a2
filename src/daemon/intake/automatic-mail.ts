import type { Mail } from "../../mail/types.js";
import { isOwnMessageId } from "../outbox/outgoing-mail.js";
import { sameAddress } from "../outbox/recipients.js";

/** Headers that mark automatic mail, each with the values that do. A list marks all of its mail `bulk`. */
const MARKS: Record<string, RegExp> = {
  "Auto-Submitted": /^(?!no\b)/i,
  "Return-Path": /^<\s*>$/,
  "Content-Type": /^multipart\/report\b/i,
  Precedence: /^(auto[_-]reply|junk)$/i,
  "X-Autoreply": /^/,
  "X-Autorespond": /^/,
  "X-Failed-Recipients": /^/,
};

/** Why a mail is not a person's; null when it may be. */
export function whyAutomatic(mail: Mail, ownAddress: string): string | null {
  if (
    sameAddress(mail.owner, ownAddress) ||
    [mail.messageId ?? "", mail.originalId ?? ""].some(isOwnMessageId)
  ) {
    return "it is the bot's own";
  }
  if (/^(mailer-daemon|postmaster)(@|$)/.test(mail.owner)) return "it is a bounce";
  for (const [name, values] of Object.entries(MARKS)) {
    if (mail.header(name).some((value) => values.test(value)))
      return `its ${name} header marks it as automatic`;
  }
  return null;
}
