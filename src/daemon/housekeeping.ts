import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Settings } from "../config/settings.js";
import { formatDuration } from "../config/units.js";
import { directorySize } from "../util/directory-size.js";
import type { Service } from "./service.js";

export function logDirectory({ state }: Settings, jobId: number): string {
  return join(state, "logs", String(jobId));
}

/** Keeps the newest checks' logs, as far as `storage.logs` and `storage.keep` allow. */
export async function pruneLogs({ settings, store }: Service): Promise<void> {
  const { logs, keep } = settings.config.storage;
  const names = await readdir(join(settings.state, "logs")).catch(() => []);
  const jobs = names.flatMap((name) => store.jobs.get(Number(name)) ?? []);
  const finished = jobs.filter(({ state }) => state !== "running");
  finished.sort((a, b) => (b.finishedAt ?? 0) - (a.finishedAt ?? 0) || b.id - a.id);
  const sizes = store.state("log-sizes");
  let kept = 0;
  for (const { id, state, finishedAt } of finished) {
    const directory = logDirectory(settings, id);
    const bytes = sizes.get<number>(String(id)) ?? (await directorySize(directory));
    if (state === "done" && kept + bytes <= logs && (finishedAt ?? 0) >= store.now() - keep) {
      kept += bytes;
      if (sizes.get(String(id)) === undefined) sizes.set(String(id), bytes);
    } else {
      await rm(directory, { recursive: true, force: true });
      sizes.delete(String(id));
    }
  }
}

/** Gives up on what has waited too long. */
export function expire({ settings, store, log }: Service): void {
  const { partsWait, maxWait } = settings.config.queue;
  const reason = `the rest of its series did not come within ${formatDuration(partsWait)}`;
  const mails = store.mails.expire(store.now() - partsWait, reason);
  if (mails > 0) log.info({ mails }, "parts of incomplete series expired");
  for (const job of store.jobs.queuedBefore(store.now() - maxWait)) {
    store.jobs.skip(job.id, `its turn did not come within ${formatDuration(maxWait)}`, "waited-too-long");
    log.warn({ job: job.id, title: job.title }, "waited too long");
  }
}

/** The keys of jobs and outbox items stay for good, so that nothing is ever answered twice. */
export function forgetOld({ settings, store }: Service): void {
  const before = store.now() - settings.config.storage.keep;
  store.transaction(() => {
    store.mails.forget(before);
    store.mails.trimUnneeded(settings.config.storage.mail);
    store.reports.forget(before);
    store.rangeDiffs.forget(before);
    store.outbox.forget(before);
  });
  store.db.shrink();
}
