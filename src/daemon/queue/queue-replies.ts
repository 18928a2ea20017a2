import type { Person } from "../../mail/types.js";
import { messageOf } from "../../util/errors.js";
import type { Outcome } from "../extension.js";
import { hasStopped } from "../outbox/recipients.js";
import { answer, type Decision, reportError } from "../outbox/reply-policy.js";
import { MAIL_CHANNEL } from "../outbox/smtp.js";
import type { Service } from "../service.js";

/** A reply that somebody asked for, by a retest or a command, is sent all the same. */
function whereShown({ extensions }: Service, outcome: Outcome): string | null {
  if (outcome.report.verdict !== "pass" || outcome.retest || outcome.origin !== "mail") return null;
  return [...extensions.values()].map((extension) => extension.showsPass?.(outcome)).find(Boolean) ?? null;
}

function mail(service: Service, outcome: Outcome, recipient: Person | null): Decision {
  const { id, submission, report, reportUrl, retest } = outcome;
  if (report.verdict === "error") return reportError(service, id, report, reportUrl);
  if (submission.kind !== "mail") return { key: null, why: "the commits did not come by mail" };
  const shown = whereShown(service, outcome);
  if (shown !== null) return { key: null, why: `${shown} shows this pass already` };
  return answer(service, { series: submission.series, report, recipient, reportUrl }, retest ? id : null);
}

/** Queues whatever a report gives rise to. To be called within the transaction that stores the report. */
export function queueReplies(service: Service, outcome: Outcome, recipient: Person | null): Decision {
  const { settings, store, log } = service;
  const decision = mail(service, outcome, recipient);
  const item = decision.key === null ? undefined : store.outbox.find(MAIL_CHANNEL, decision.key);
  const listReply =
    outcome.report.verdict !== "error" &&
    settings.config.list.address !== undefined &&
    item !== undefined &&
    item.state !== "dropped";
  // With no recipient, the author is only a claim. It can silence nothing but the claimant's own result.
  const author = recipient ?? outcome.report.series.author;
  // A pull request's author has a login to say stop with, so an unproven mail does not speak for them.
  const asked = outcome.submission.kind === "mail" ? author : { ...author, signed: true as const };
  const replyRefused = item?.state === "dropped" || hasStopped(settings, store, asked);
  for (const [name, extension] of service.extensions) {
    try {
      store.transaction(() => extension.finished?.({ ...outcome, listReply, replyRefused }));
    } catch (error) {
      log.error({ extension: name, error: messageOf(error) }, "an extension failed on a report");
    }
  }
  return decision;
}
