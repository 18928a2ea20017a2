import { isRelay } from "../../mail/parse/addresses.js";
import type { Mail } from "../../mail/types.js";
import { brief } from "../../report/escape-controls.js";
import { digest } from "../../util/digest.js";
import { hasStopped, sameAddress } from "../outbox/recipients.js";
import { slotPrefix, tellOperator } from "../outbox/reply-policy.js";
import { MAIL_CHANNEL, REPLIES } from "../outbox/smtp.js";
import type { Service } from "../service.js";
import { DAY, type Job } from "../store/jobs.js";
import type { Store } from "../store/store.js";

export type Command = "retest" | "stop" | "resume";

const NOT_PROVEN = "the sender is not proven";

/** Where a mailer starts quoting without ">", and where a signature begins. */
const END_OF_OWN_WORDS =
  /^(?:-- $|-{2,} ?(?:original|forwarded) message|begin forwarded message|_{20,}$|from: .*@)/im;

export function commandIn({ text, role, hasExampleDiff }: Mail): Command | null {
  if (role !== "other" || hasExampleDiff || !text.includes("#")) return null;
  const end = text.search(END_OF_OWN_WORDS);
  const found = /^#bot[ \t]+(retest|stop|resume)(?![\w-])/im.exec(end < 0 ? text : text.slice(0, end));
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

function isAuthorOf({ input }: Job, mail: Mail): boolean {
  return input.kind === "mail" && sameAddress(input.recipient?.address ?? "", mail.owner);
}

export function answersOwnSeries(store: Store, mail: Mail): boolean {
  return jobsAbove(store, mail).some((job) => isAuthorOf(job, mail));
}

export interface CommandSender {
  mail: Mail;
  account: string;
  proven: boolean;
}

function retest(service: Service, { mail, account, proven }: CommandSender): string {
  const { settings, store } = service;
  const jobs = jobsAbove(store, mail);
  const isMaintainer = settings.config.reply.maintainers.some((address) => sameAddress(address, mail.owner));
  // An unproven sender may ask for no more than sending the series again would bring.
  const allowed = jobs.filter((job) =>
    proven
      ? isAuthorOf(job, mail) || isMaintainer
      : isAuthorOf(job, mail) && job.account === account && job.state !== "skipped",
  );
  const job = allowed.find((one) => one.proven) ?? allowed[0];
  if (jobs.length === 0) return "refused: it answers no known series";
  if (!job) return `refused: ${proven ? "only its author or a maintainer can retest a series" : NOT_PROVEN}`;
  if (job.state === "ignored") return `refused: ${job.reason}`;
  if (job.input.kind === "mail" && hasStopped(settings, store, job.input.recipient)) {
    return 'refused: the author said "#bot stop"';
  }
  const runs = store.jobs.ofTopic(job.topic).filter(({ fingerprint }) => fingerprint === job.fingerprint);
  if (runs.some(({ state }) => state === "queued" || state === "running")) {
    return "refused: the series is being checked already";
  }
  const key = `retest/${digest([account, mail.messageId])}`;
  if (store.jobs.byKey(key)) return "refused: it was obeyed before";
  const repeats = (runs.findLast(({ state }) => state === "done") ?? job).id;
  const id = store.jobs.add({ ...job, key, account, proven, retest: true, repeats });
  service.changed("queue");
  return `queued as job ${id}`;
}

function tellOfUnproven(service: Service, command: Command, mail: Mail, outcome: string): void {
  const text =
    `The mail <${brief(mail.messageId ?? "", 300)}> says "#bot ${command}" for ${brief(mail.owner)}.\n` +
    `It has no valid signature of that domain, so anyone could have sent it.\n${outcome}\n`;
  const key = digest([mail.owner, command, Math.floor(service.store.now() / DAY)]);
  tellOperator(service, { kind: "stop", key, subject: `${mail.owner} may have said ${command}`, text });
}

/** A stop needs no more proof than the mail that it silences. A resume always needs proof. */
function optOut(service: Service, command: "stop" | "resume", { mail, proven }: CommandSender): string {
  const { store } = service;
  const before = store.optOuts.get(mail.owner);
  const date = Math.min(mail.date?.getTime() ?? store.now(), store.now());
  const undo = 'run "bot outbox resume" with the address';
  // Sources need not deliver in order. No date that a forger wrote outranks the real sender.
  const outranks = proven && before?.unproven && command === "stop";
  if (before && before.date > date && !outranks) return "refused: a later command stands";
  if (!proven && command === "resume") {
    if (before?.stopped) tellOfUnproven(service, command, mail, `It was not obeyed. If it is real, ${undo}.`);
    return `refused: ${NOT_PROVEN}`;
  }
  if (!proven && before?.stopped) return "done before";
  store.optOuts.set(mail.owner, { stopped: command === "stop", date, ...(!proven && { unproven: true }) });
  if (command === "stop")
    store.outbox.withdraw(mail.owner, MAIL_CHANNEL, slotPrefix(mail.owner, proven ? "any" : "unsigned"));
  if (proven) return "done";
  const outcome = `It holds for all series but those that the address signs. If it is forged, ${undo}.`;
  tellOfUnproven(service, command, mail, outcome);
  return "done, except for series that the address signs";
}

/** Says what became of the command. */
export function runCommand(service: Service, command: Command, sender: CommandSender): string {
  if (isRelay(sender.mail.sender)) return "refused: a relay gives no commands";
  return command === "retest" ? retest(service, sender) : optOut(service, command, sender);
}
