import type { Settings } from "../../config/settings.js";
import { brief, plainText } from "../../report/escape-controls.js";
import { renderMail } from "../../report/formats/mail.js";
import type { Report } from "../../report/types.js";
import type { Service } from "../service.js";
import { DAY } from "../store/jobs.js";
import { type Answered, operatorOf, outgoingMailOf, replyContent, replyKey } from "./compose-reply.js";
import { hasStopped } from "./recipients.js";
import { MAIL_CHANNEL } from "./smtp.js";

/** For each kind. A broken toolchain fails every series; the operator needs to hear of it, not to drown. */
const NOTICES_PER_DAY = 10;

/** The outbox key of the mail that was queued, or why there is none, as a clause. */
export type Decision = { key: string; fresh: boolean } | { key: null; why: string };

const CANNOT_MAIL: Decision = { key: null, why: "reply.from or reply.smtp is not set" };

function canMail({ config: { reply } }: Settings): boolean {
  return reply.mode === "dry-run" || (reply.from !== undefined && reply.smtp !== undefined);
}

/** Slots start with the address, so that `#bot stop` can withdraw what has not gone out. */
export function slotPrefix(address: string, series: "any" | "signed" | "unsigned"): string {
  // The slot of a reply to an unsigned series goes on with its key.
  return `${address.toLowerCase()} ${{ any: "", signed: "signed ", unsigned: "reply/" }[series]}`;
}

export function tellOperator(
  { settings, store, outbox, secrets }: Service,
  notice: { kind: string; key: string; subject: string; text: string },
): Decision {
  if (!canMail(settings)) return CANNOT_MAIL;
  const prefix = `notice/${notice.kind}/`;
  if (store.outbox.countSince(MAIL_CHANNEL, prefix, store.now() - DAY) >= NOTICES_PER_DAY) {
    return { key: null, why: `the operator has had ${NOTICES_PER_DAY} such notices in a day` };
  }
  const key = prefix + notice.key;
  const subject = secrets.redact(`patchtap: ${brief(notice.subject, 200)}`);
  const text = secrets.redact(plainText(notice.text));
  const content = { to: [operatorOf(settings)], cc: [], subject, references: [], text };
  const payload = outgoingMailOf(settings, `${key} ${store.now()}`, store.now(), content);
  return { key, fresh: outbox.enqueue({ channel: MAIL_CHANNEL, key, summary: subject, payload }) };
}

export function reportError(
  service: Service,
  runId: string,
  report: Report,
  reportUrl: string | null,
): Decision {
  const { cover, patches, title } = report.series;
  const id = cover ?? patches[0]?.messageId;
  const again = id ? `\nThe author was told nothing. The series' Message-ID is <${brief(id, 300)}>.\n` : "";
  const job = service.store.jobs.byKey(runId);
  const retry = job ? `\nOnce the cause is fixed, "bot retry ${job.id}" checks it again.\n` : "";
  const text = renderMail(report, { reportUrl: reportUrl ?? undefined }) + again + retry;
  return tellOperator(service, { kind: "error", key: runId, subject: `could not check "${title}"`, text });
}

/** Queues the reply to a series, if one is due. `retestKey` tells one retest from another. */
export function answer(service: Service, answered: Answered, retestKey: string | null): Decision {
  const { settings, store, outbox } = service;
  const { series, report, recipient } = answered;
  if (!canMail(settings)) return CANNOT_MAIL;
  if (settings.config.reply.when === "failure" && report.verdict !== "fail" && retestKey === null) {
    return { key: null, why: "reply.when is failure, and the series did not fail" };
  }
  if (hasStopped(settings, store, recipient)) return { key: null, why: "the author asked to hear no more" };
  const content = replyContent(settings, answered);
  if (content === null) return { key: null, why: "the series has no Message-ID or address to answer" };
  const key = replyKey(series, retestKey);
  const payload = outgoingMailOf(settings, key, store.now(), content);
  const fresh = outbox.enqueue({
    channel: MAIL_CHANNEL,
    key,
    slot: slotPrefix(recipient?.address ?? "", recipient?.signed ? "signed" : "any") + key,
    summary: `${report.verdict}: ${brief(content.subject, 200)}`,
    payload,
  });
  return { key, fresh };
}
