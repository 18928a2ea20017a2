import { readHealth } from "../../daemon/health.js";
import { daemonOf } from "../../daemon/lock.js";
import type { Service } from "../../daemon/service.js";
import type { Job } from "../../daemon/store/jobs.js";
import type { MailState } from "../../daemon/store/mails.js";
import { readPoolStatus } from "../../daemon/worker-status.js";
import { isoTime } from "./open-state.js";

const SHOWN = 10;

function describe(job: Job) {
  const { id, origin, title, version, author, retest, state, verdict, reason } = job;
  const times = {
    queuedAt: isoTime(job.createdAt),
    startedAt: isoTime(job.startedAt),
    finishedAt: isoTime(job.finishedAt),
  };
  return { id, origin, title, version, author, retest, state, verdict, reason, ...times };
}

/** What `bot status --format json` prints. */
export async function statusOf(service: Service) {
  const { db, jobs, mails, outbox } = service.store;
  const latest = (state: MailState) =>
    mails.latest([state], SHOWN).map(({ id, source, receivedAt, messageId, subject, reason }) => {
      return { id, source, receivedAt: isoTime(receivedAt), messageId, subject, reason };
    });
  const { running, last } = await daemonOf(service);
  return {
    schema: 1,
    running,
    daemon: last ? { ...last, startedAt: isoTime(last.startedAt) } : null,
    parts: readHealth(service.store).map((part) => ({ ...part, since: isoTime(part.since) })),
    workers: readPoolStatus(service.store)?.workers ?? null,
    counts: {
      mails: db.countBy("mails", "state"),
      jobs: db.countBy("jobs", "state"),
      verdicts: db.countBy("jobs", "verdict"),
      outbox: db.countBy("outbox", "state"),
    },
    queue: jobs.queue(SHOWN).map(describe),
    recent: jobs.recent(SHOWN).map(describe),
    waiting: latest("waiting"),
    commands: latest("command"),
    ignored: latest("ignored"),
    unreadable: latest("unreadable"),
    failed: outbox
      .list(["failed"], SHOWN)
      .map(({ id, channel, summary, note }) => ({ id, channel, summary, note })),
  };
}

export type Status = Awaited<ReturnType<typeof statusOf>>;
