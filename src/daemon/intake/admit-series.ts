import { isRelay } from "../../mail/parse/addresses.js";
import { parseGitGitGadgetId } from "../../mail/parse/gitgitgadget.js";
import { ownParts } from "../../mail/series/summary.js";
import type { Series } from "../../mail/types.js";
import { digest } from "../../util/digest.js";
import { fingerprintOf } from "../outbox/compose-reply.js";
import { hasStopped, recipientOf, senderOf } from "../outbox/recipients.js";
import type { Service } from "../service.js";
import type { Job, NewJob } from "../store/jobs.js";
import type { UncheckedCause } from "../store/unchecked.js";
import { isProven, provenAccount } from "./classify-mail.js";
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
  const person = recipientOf(series, proven);
  const recipient =
    person && sender === provenAccount(person.address) ? { ...person, signed: true as const } : person;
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

interface Refusal {
  reason: string;
  cause: UncheckedCause;
}

function whySkipped(service: Service, job: NewJob, series: Series): Refusal | null {
  const { settings, store } = service;
  if (job.input.kind === "mail" && hasStopped(settings, store, job.input.recipient)) {
    return { reason: "the author asked to hear no more", cause: "opted-out" };
  }
  // Somebody who sends another's patches first must not take the answer away from them.
  const copies = store.jobs.byFingerprint(job.fingerprint ?? "").filter(isAnswered);
  const copy = copies.find(({ account }) => account === job.account || !job.proven);
  if (copy) return { reason: `it is the same as job ${copy.id}`, cause: "resend" };
  if (borrowsMessageId(service, job, series)) {
    return { reason: "it is not proven, and has another mail's Message-ID", cause: "borrowed-id" };
  }
  const later = job.proven ? store.jobs.laterVersion(job) : undefined;
  return later ? { reason: `v${later.version} came before it`, cause: "superseded" } : null;
}

/** As after a `[PATCH 3/2]`. */
function addsPatchesTo({ input: earlier }: Job, { input }: NewJob): boolean {
  if (earlier.kind !== "mail" || input.kind !== "mail") return false;
  return (
    earlier.patches.length < input.patches.length && earlier.patches.every((id) => input.patches.includes(id))
  );
}

/** The sender's jobs that have the new one's title, or that it answers. */
function relatedJobs({ store }: Service, job: NewJob, series: Series): Job[] {
  const ids = [...(ownParts(series)[0]?.references ?? []), series.patches[0]?.messageId ?? ""];
  const above = ids.flatMap((id) => store.mails.byMessageId(id));
  const threaded = above.flatMap(({ jobId }) => (jobId === null ? [] : (store.jobs.get(jobId) ?? [])));
  const topics = [job, ...threaded.filter(({ account }) => account === job.account)].map(
    ({ topic }) => topic,
  );
  return [...new Set(topics)].flatMap((topic) => store.jobs.ofTopic(topic));
}

/** Only the proven sender of a new version can put an end to a check. One with more patches loses none. */
function supersedeEarlier(service: Service, job: NewJob, id: number, series: Series): void {
  const { store, log } = service;
  for (const earlier of relatedJobs(service, job, series)) {
    const isExtended = earlier.version === job.version && addsPatchesTo(earlier, job);
    if (!isExtended && earlier.version >= job.version) continue;
    store.jobs.supersede(earlier.id, id);
    const reason = isExtended ? "a patch was added to it" : `v${job.version} took its place`;
    if ((job.proven || isExtended) && store.jobs.end(earlier.id, "cancelled", reason)) {
      log.info({ job: earlier.id, title: earlier.title }, "cancelled");
    }
  }
  store.outbox.markOvertaken();
}

/** Records a complete series as a job: queued, or with the reason why not. */
export function admit(
  service: Service,
  complete: CompleteSeries,
  isTrigger: (path: string) => boolean,
): void {
  const { settings, store, log } = service;
  const { series } = complete;
  const job = jobFor(service, complete);
  let id = store.jobs.byKey(job.key)?.id;
  if (id === undefined) {
    const wanted = series.patches.some(({ paths }) => paths.some(isTrigger));
    const refusal: Refusal | null = wanted
      ? whySkipped(service, job, series)
      : { reason: `it does not touch ${settings.triggerPaths.join(" or ")}`, cause: "no-trigger-path" };
    const state = refusal === null ? "queued" : wanted ? "skipped" : "ignored";
    id = store.jobs.add(job, state, refusal?.reason, refusal?.cause);
    // What is skipped gets no answer, so a forger could otherwise end a check and have none in its place.
    if (job.proven || state !== "skipped") supersedeEarlier(service, job, id, series);
    const { title, version, author } = job;
    log.info({ job: id, title, version, author, reason: refusal?.reason }, state);
    service.changed("queue");
  }
  for (const part of complete.parts) store.mails.assembled(part, id);
}
