import { InputError } from "../../util/errors.js";
import { hasStopped } from "../outbox/recipients.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";

function whyNot({ settings, store }: Service, job: Job): string | null {
  if (job.state === "queued" || job.state === "running") return `it is ${job.state} already`;
  if (job.state === "cancelled" || job.state === "ignored") return job.reason ?? `it was ${job.state}`;
  if (job.input.kind === "mail" && hasStopped(settings, store, job.input.recipient)) {
    return "the author asked to hear no more";
  }
  // Every job of a pull request's topic is a later push, or a retest.
  const later = store.jobs
    .ofTopic(job.topic)
    .find(({ id, repeats }) => repeats === job.id || (id > job.id && job.input.kind === "remote"));
  const successor = job.supersededBy ?? later?.id;
  return successor === undefined ? null : `job ${successor} has taken its place`;
}

/** Queues a job again at the operator's wish, and returns the new one. After a reply, that is a retest. */
export function retryJob(service: Service, id: number): Job {
  const { store } = service;
  return store.transaction(() => {
    const job = store.jobs.get(id);
    if (!job) throw new InputError(`there is no job ${id}; "bot status" has the numbers`);
    const refusal = whyNot(service, job);
    if (refusal !== null) throw new InputError(`job ${id} cannot be tried again: ${refusal}`);
    const retest = job.retest || (job.state === "done" && job.verdict !== "error");
    const added = store.jobs.add({ ...job, key: `retry/${id}`, retest, repeats: id });
    if (job.verdict === "error") store.jobs.withdrawError(id, `job ${added} tries it again after an error`);
    service.changed("queue");
    return store.jobs.get(added) as Job;
  });
}
