import { daemonOf } from "../../daemon/lock.js";
import { retryJob } from "../../daemon/queue/retry-job.js";
import type { Service } from "../../daemon/service.js";
import { InputError } from "../../util/errors.js";

/** Queues all of the jobs again, or none. */
export async function retry(service: Service, ids: string[]): Promise<string> {
  const odd = ids.find((id) => !/^\d{1,15}$/.test(id));
  if (odd !== undefined) throw new InputError(`"${odd}" is not a job's number; "bot status" has the numbers`);
  const jobs = service.store.transaction(() => [...new Set(ids)].map((id) => retryJob(service, Number(id))));
  const lines = jobs.map(({ id, repeats, retest }) => {
    return `Job ${repeats} is queued again as job ${id}${retest ? ", a retest with a reply of its own" : ""}.`;
  });
  if (!(await daemonOf(service)).running) lines.push("The check waits for the daemon, which is not running.");
  return `${lines.join("\n")}\n`;
}
