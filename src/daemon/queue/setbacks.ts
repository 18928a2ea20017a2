import { formatDuration } from "../../config/units.js";
import type { Report } from "../../report/types.js";
import { backOff } from "../back-off.js";
import { diskTrouble } from "../disk.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";

const MAX_PAUSE = 60 * 60 * 1000;
/** Two tries may lie hours apart only because the daemon or its workers were down in between. */
const MIN_SETBACKS = 3;

/** The passing trouble that spoilt a check, if any did. On a full disk, not even a `fail` can be believed. */
export async function passingTrouble({ settings }: Service, report: Report): Promise<string | null> {
  if (report.transient) return report.reason ?? "passing trouble";
  return report.verdict === "pass" ? null : diskTrouble(settings);
}

/** Queues the job again, after a pause that doubles. Once the trouble has lasted, returns the `error`'s reason. */
export function postponeOrGiveUp(service: Service, job: Job, trouble: string): string | null {
  const { settings, store, secrets, log } = service;
  const { retry, giveUp } = settings.config.queue;
  const now = store.now();
  if (job.setbacks >= MIN_SETBACKS && now - (job.failingSince ?? now) >= giveUp) {
    return `${trouble} (given up after ${formatDuration(giveUp)})`;
  }
  const pause = backOff(retry, job.setbacks);
  store.jobs.postpone(job.id, secrets.redact(trouble), now + pause);
  log.warn({ job: job.id, error: trouble, nextAttempt: new Date(now + pause) }, "not checked yet");
  setTimeout(() => service.changed("queue"), Math.min(pause, MAX_PAUSE) + 1).unref();
  return null;
}
