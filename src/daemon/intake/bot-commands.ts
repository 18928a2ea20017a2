import { isRelay } from "../../mail/parse/addresses.js";
import type { Mail } from "../../mail/types.js";
import { brief } from "../../report/escape-controls.js";
import { digest } from "../../util/digest.js";
import { hasStopped, OPT_OUTS, type OptOut, sameAddress } from "../outbox/recipients.js";
import { slotPrefix, tellOperator } from "../outbox/reply-policy.js";
import { MAIL_CHANNEL } from "../outbox/smtp.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";
import type { Store } from "../store/store.js";

export type Command = "retest" | "stop" | "resume";

/** The job that each of the bot's replies is about, by its Message-ID. */
export const REPLIES = "replies";

/** Where a mailer starts quoting without ">", and where a signature begins. */
const END_OF_OWN_WORDS =
  /^(?:-- $|-{2,} ?(?:original|forwarded) message|begin forwarded message|_{20,}$|from: .*@)/im;

export function commandIn({ text, role, hasExampleDiff }: Mail): Command | null {
  if (role !== "other" || hasExampleDiff || !text.includes("#")) return null;
  const end = text.search(END_OF_OWN_WORDS);
  const found = /^#bot[ \t]+(retest|stop|resume)[ \t]*$/im.exec(end < 0 ? text : text.slice(0, end));
  return (found?.[1]?.toLowerCase() as Command | undefined) ?? null;
}

/** The jobs of the nearest mail above that has any. */
function jobsAbove(store: Store, { references }: Mail): Job[] {
  for (const id of references.toReversed()) {
    const ids = [
      store.state(REPLIES).get<number>(id),
      ...store.mails.byMessageId(id).map(({ jobId }) => jobId),
    ];
    const jobs = ids.flatMap((jobId) => (jobId ? (store.jobs.get(jobId) ?? []) : []));
    if (jobs.length > 0) return jobs;
  }
  return [];
}

function retest(service: Service, mail: Mail, account: string): string {
  const { settings, store } = service;
  const jobs = jobsAbove(store, mail);
  const own = jobs.filter(
    ({ input }) => input.kind === "mail" && sameAddress(input.recipient?.address ?? "", mail.owner),
  );
  const job = own.find(({ proven }) => proven) ?? own[0];
  if (!job)
    return `refused: ${jobs.length > 0 ? "only its author can retest a series" : "it answers no known series"}`;
  if (job.state === "ignored") return `refused: ${job.reason}`;
  if (hasStopped(settings, store, mail.sender)) return 'refused: the author said "#bot stop"';
  if (store.jobs.unfinished(job.topic).some(({ fingerprint }) => fingerprint === job.fingerprint)) {
    return "refused: the series is being checked already";
  }
  const key = `retest/${digest([account, mail.messageId])}`;
  if (store.jobs.byKey(key)) return "refused: it was obeyed before";
  const id = store.jobs.add({ ...job, key, account, proven: true, retest: true });
  service.changed("queue");
  return `queued as job ${id}`;
}

function optOut({ store }: Service, mail: Mail, stopped: boolean): string {
  const optOuts = store.state(OPT_OUTS);
  const date = Math.min(mail.date?.getTime() ?? store.now(), store.now());
  // Sources need not deliver in order.
  if ((optOuts.get<OptOut>(mail.owner)?.date ?? 0) > date) return "refused: a later command stands";
  optOuts.set(mail.owner, { stopped, date } satisfies OptOut);
  if (stopped) store.outbox.dropSlotsStarting(MAIL_CHANNEL, slotPrefix(mail.owner));
  return "done";
}

/** Says what became of the command. Only a sender who is known to be real is obeyed. */
export function runCommand(
  service: Service,
  command: Command,
  { mail, account, proven }: { mail: Mail; account: string; proven: boolean },
): string {
  if (isRelay(mail.sender)) return "refused: a relay gives no commands";
  if (proven)
    return command === "retest" ? retest(service, mail, account) : optOut(service, mail, command === "stop");
  if (command === "stop") {
    const text =
      `The mail <${brief(mail.messageId ?? "", 300)}> says "#bot stop" for ${brief(mail.owner)}.\n` +
      "It has no valid signature of that domain, so anyone could have sent it, and it was not obeyed.\n" +
      "If it is real, add the address to reply.exclude.\n";
    const subject = `${mail.owner} may want no more replies`;
    tellOperator(service, { kind: "stop", key: digest(mail.owner), subject, text });
  }
  return "refused: the sender is not proven";
}
