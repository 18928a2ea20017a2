import { createHash } from "node:crypto";
import type { Settings } from "../../config/settings.js";
import { ownParts } from "../../mail/series/summary.js";
import type { Part, Person, Series } from "../../mail/types.js";
import { faultsOf } from "../../report/describe-faults.js";
import { plainLine } from "../../report/escape-controls.js";
import { renderMail } from "../../report/formats/mail.js";
import type { Report } from "../../report/types.js";
import { digest } from "../../util/digest.js";
import type { Recipient } from "../store/opt-outs.js";
import { messageIdFor, type OutgoingMail, parseMailbox } from "./outgoing-mail.js";
import { sameAddress, senderOf } from "./recipients.js";

/** Enough for `dry-run`; the other modes need `reply.from`. */
const NOBODY = "patchtap <patchtap@localhost>";

export function botOf({ config }: Settings): Person {
  return parseMailbox(config.reply.from ?? NOBODY);
}

export function operatorOf(settings: Settings): Person {
  const { operator } = settings.config.reply;
  return operator === undefined ? botOf(settings) : parseMailbox(operator);
}

/** The same for each copy of a version of a series, and for a resend under new Message-IDs. */
export function fingerprintOf(series: Series): string {
  const hash = createHash("sha256");
  // Without the headers, whose date is that of sending.
  for (const { raw } of series.patches) hash.update(raw.subarray(raw.indexOf("\n\n")));
  const bodies = hash.digest("hex");
  const titles = ownParts(series).map(({ title }) => title);
  const dependencies = [series.baseCommit, series.dependsOn, series.prerequisitePatchIds];
  return digest([senderOf(series).address.toLowerCase(), series.version, dependencies, titles, bodies]);
}

/** The daemon and `bot check --send` arrive at the same key, so that only one of them answers. */
export function replyKey(series: Series, retestKey: string | null): string {
  const ids = series.patches.map(({ messageId }) => messageId);
  return `reply/${digest([ids, fingerprintOf(series), retestKey])}`;
}

/** The patch of the fault that the reply opens with, else the cover or the first patch. */
function parentOf(series: Series, report: Report): Part | undefined {
  const blamed = faultsOf(report).find(({ patch }) => patch !== null)?.patch;
  // A patch that is carried over has its mail in the thread of the version before.
  const atFault = series.patches.filter(
    ({ number }) => number === blamed && !series.carried?.includes(number),
  );
  const candidates = [...atFault, ...ownParts(series)];
  return candidates.find(({ messageId }) => messageId !== null);
}

function footer(settings: Settings): string[] {
  return [
    `patchtap is a bot that tests patches. ${operatorOf(settings).address} runs it.`,
    'Reply "#bot retest" to test again, or "#bot stop" to hear no more.',
  ];
}

type Content = Pick<OutgoingMail, "to" | "cc" | "subject" | "references" | "text">;

export function outgoingMailOf(settings: Settings, key: string, now: number, content: Content): OutgoingMail {
  const from = botOf(settings);
  const date = new Date(now).toISOString();
  return { format: 1, messageId: messageIdFor(key, from), date, from, delivered: [], ...content };
}

export interface Answered {
  series: Series;
  report: Report;
  recipient: Recipient | null;
  reportUrl: string | null;
}

/** Null when there is nobody to write to, or no mail to answer. */
export function replyContent(settings: Settings, answered: Answered): Content | null {
  const { series, report, reportUrl } = answered;
  const recipient = answered.recipient && {
    name: answered.recipient.name,
    address: answered.recipient.address,
  };
  const parent = parentOf(series, report);
  const { address } = settings.config.list;
  const list = address === undefined ? [] : [{ name: "", address }];
  const author = recipient && !sameAddress(recipient.address, address ?? "") ? [recipient] : [];
  const [first, ...others] = [...author, ...list];
  if (!parent?.messageId || !first) return null;
  const greeted = { ...report, series: { ...report.series, author: recipient ?? series.author } };
  const subject = plainLine(parent.subject).slice(0, 900);
  return {
    to: [first],
    cc: others,
    subject: /^re:/i.test(subject) ? subject : `Re: ${subject}`,
    references: [...parent.references.filter((id) => id !== parent.messageId), parent.messageId],
    text: renderMail(greeted, { footer: footer(settings), reportUrl: reportUrl ?? undefined }),
  };
}
