import { randomUUID } from "node:crypto";
import { isForAuthorAlone } from "../../config/review-schema.js";
import type { Settings } from "../../config/settings.js";
import type { Submission } from "../../repo/types.js";
import type { Report } from "../../report/types.js";
import { BotError, InputError } from "../../util/errors.js";
import { queueReplies } from "../queue/queue-replies.js";
import { openService, type ServiceOptions } from "../service.js";
import { maskReport } from "./mask-secrets.js";
import { describeState } from "./outbox.js";
import { recipientOf } from "./recipients.js";
import { MAIL_CHANNEL } from "./smtp.js";

/** Throws unless the configuration allows a reply to go out in its mode. */
export function requireReplySettings({ config }: Settings): void {
  const { mode, from, smtp } = config.reply;
  // A bot may read the list and answer only elsewhere.
  if (smtp === undefined && (config.github.repos.length > 0 || config.patchwork !== undefined)) return;
  const needed = { "reply.from": from, "reply.smtp": smtp, "list.address": config.list.address };
  const [missing] = Object.entries(needed).find(([, value]) => value === undefined) ?? [];
  if (mode !== "dry-run" && missing) throw new InputError(`reply.mode is ${mode}, which needs ${missing}`);
}

/**
 * Hands a report to the daemon's outbox, makes one attempt at what the mode lets out, and says what became
 * of it. Throws BotError when something that should have gone out did not; it then stays in the outbox.
 */
export async function sendReport(
  { settings, report, submission }: { settings: Settings; report: Report; submission: Submission },
  options: ServiceOptions = {},
): Promise<string> {
  if (submission.kind === "mail") requireReplySettings(settings);
  const service = openService(settings, options);
  const { store, outbox, secrets } = service;
  try {
    // Whoever runs the command vouches for the mail.
    const recipient = submission.kind === "mail" ? recipientOf(submission.series, true) : null;
    const findings = report.findings.filter((one) => !isForAuthorAlone(one));
    const { decision, ids } = store.transaction(() => {
      const last = store.outbox.lastId();
      const run = { id: randomUUID(), origin: "command", data: null, retest: false, reportUrl: null };
      const decision = queueReplies(
        service,
        { ...run, submission, report: maskReport({ ...report, findings }, secrets) },
        recipient,
      );
      return { decision, ids: store.outbox.after(last).map(({ id }) => id) };
    });
    const sentences: string[] = [];
    const earlier = decision.key !== null && !decision.fresh && store.outbox.find(MAIL_CHANNEL, decision.key);
    if (earlier) sentences.push(`This series has a reply already, which ${describeState(earlier)}.`);
    if (decision.key === null && (submission.kind === "mail" || ids.length === 0)) {
      sentences.push(`No reply was sent: ${decision.why}.`);
    }
    const items = await outbox.deliverNow(ids);
    for (const item of items) {
      const mail = report.verdict === "error" ? "notice to the operator" : "reply";
      sentences.push(
        `The ${item.channel === MAIL_CHANNEL ? mail : `${item.channel} item`} ${describeState(item)}.`,
      );
    }
    if (items.some(({ state }) => state === "pending" || state === "failed")) {
      throw new BotError(sentences.join(" "));
    }
    return sentences.join(" ");
  } finally {
    store.close();
  }
}
