import { isRelay } from "../../mail/parse/addresses.js";
import { parseGitGitGadgetId } from "../../mail/parse/gitgitgadget.js";
import { ownParts } from "../../mail/series/summary.js";
import type { Series } from "../../mail/types.js";
import { digest } from "../../util/digest.js";
import { fingerprintOf } from "../outbox/compose-reply.js";
import { hasStopped, recipientOf, senderOf } from "../outbox/recipients.js";
import type { Service } from "../service.js";
import type { Job, JobState, NewJob } from "../store/jobs.js";
import { isProven } from "./classify-mail.js";
import type { CompleteSeries } from "./complete-series.js";

/**
 * GitGitGadget's users share its address, and choose the names and titles in its mail.
 * Only its Message-ID, which has the pull request's number, is out of their hands.
 */
function pullRequestOf(series: Series): string | null {
  const [first] = ownParts(series);
  const id = parseGitGitGadgetId(first?.messageId) ?? parseGitGitGadgetId(first?.references.at(-1));
  return id && `${id.repository}#${id.number}`;
}

function jobFor({ store }: Service, { series, account: sender, mails }: CompleteSeries): NewJob {
  const proven = isProven(sender);
  const pullRequest = proven && isRelay(senderOf(series)) ? pullRequestOf(series) : null;
  const account = pullRequest === null ? sender : `${sender}/${pullRequest}`;
  const patches = series.patches.map(({ messageId }) => messageId);
  const recipient = recipientOf(series, proven);
  // `git format-patch` gives every cover the same title until it is filled in.
  const title = series.title.includes("SUBJECT HERE") ? (series.patches[0]?.title ?? "") : series.title;
  const { name, address } = recipient ?? senderOf(series);
  return {
    ...{ key: `mail/${digest([sender, patches])}`, origin: "mail", account, proven, retest: false },
    topic: pullRequest === null ? `${account}/${digest(title)}` : account,
    fingerprint: fingerprintOf(series),
    title: series.title.slice(0, 300),
    author: (name ? `${name} <${address}>` : address).slice(0, 300),
    version: series.version,
    input: { kind: "mail", mails, patches, recipient },
    sentAt: ownParts(series)[0]?.date?.getTime() ?? store.now(),
  };
}

function isAnswered({ state, verdict }: Job): boolean {
  return state === "queued" || state === "running" || verdict === "pass" || verdict === "fail";
}

/** A verdict on it would stand under the other's mail, on the list and in Patchwork. */
function borrowsMessageId({ store }: Service, { proven, account }: NewJob, series: Series): boolean {
  if (proven) return false;
  return ownParts(series).some(({ messageId }) => {
    const first = store.mails.byMessageId(messageId ?? "").find((mail) => mail.account !== null);
    return first !== undefined && first.account !== account;
  });
}

function whySkipped(service: Service, job: NewJob, series: Series): string | null {
  const { settings, store } = service;
  if (job.input.kind === "mail" && hasStopped(settings, store, job.input.recipient)) {
    return "the author asked to hear no more";
  }
  // Somebody who sends another's patches first must not take the answer away from them.
  const copies = store.jobs.byFingerprint(job.fingerprint ?? "").filter(isAnswered);
  const copy = copies.find(({ account }) => account === job.account || !job.proven);
  if (copy) return `it is the same as job ${copy.id}`;
  if (borrowsMessageId(service, job, series)) return "it is not proven, and has another mail's Message-ID";
  const later = job.proven ? store.jobs.laterVersion(job) : undefined;
  return later ? `v${later.version} came before it` : null;
}

/** Only the proven sender of a version can put an end to its check. */
function cancelEarlier({ store, log }: Service, job: NewJob, series: Series): void {
  if (!job.proven || job.version === 1) return;
  const above = (ownParts(series)[0]?.references ?? []).flatMap((id) => store.mails.byMessageId(id));
  const threaded = above.flatMap(({ jobId }) => (jobId === null ? [] : (store.jobs.get(jobId) ?? [])));
  const topics = [job, ...threaded.filter(({ account }) => account === job.account)].map(
    ({ topic }) => topic,
  );
  for (const earlier of [...new Set(topics)].flatMap((topic) => store.jobs.unfinished(topic))) {
    if (earlier.version >= job.version) continue;
    store.jobs.end(earlier.id, "cancelled", `v${job.version} took its place`);
    log.info({ job: earlier.id, title: earlier.title }, "cancelled");
  }
}

/** Records a complete series as a job: queued, or with the reason why not. */
export function admit(
  service: Service,
  complete: CompleteSeries,
  isTrigger: (path: string) => boolean,
): void {
  const { settings, store, log } = service;
  const job = jobFor(service, complete);
  let id = store.jobs.byKey(job.key)?.id;
  if (id === undefined) {
    cancelEarlier(service, job, complete.series);
    const wanted = complete.series.patches.some(({ paths }) => paths.some(isTrigger));
    const reason = wanted
      ? whySkipped(service, job, complete.series)
      : `it does not touch ${settings.triggerPaths.join(" or ")}`;
    const state: JobState = reason === null ? "queued" : wanted ? "skipped" : "ignored";
    id = store.jobs.add(job, state, reason);
    log.info(
      { job: id, title: job.title, version: job.version, author: job.author, reason: reason ?? undefined },
      state,
    );
    service.changed("queue");
  }
  for (const part of complete.parts) store.mails.assembled(part, id);
}
