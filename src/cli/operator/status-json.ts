import { lastingBreakdowns } from "../../check/ci-jobs/breakdowns.js";
import { DISK, diskTrouble } from "../../daemon/disk.js";
import { type PartHealth, readHealth } from "../../daemon/health.js";
import { addressOf, isProven } from "../../daemon/intake/classify-mail.js";
import { daemonOf } from "../../daemon/lock.js";
import { excludedBy } from "../../daemon/outbox/recipients.js";
import type { Service } from "../../daemon/service.js";
import type { Job } from "../../daemon/store/jobs.js";
import type { MailState } from "../../daemon/store/mails.js";
import { countUnchecked } from "../../daemon/store/unchecked.js";
import { readUnknownJobs } from "../../daemon/unknown-jobs.js";
import { readPoolStatus } from "../../daemon/worker-status.js";
import { isoTime } from "./open-state.js";

const SHOWN = 10;

function describe(job: Job) {
  const { id, origin, title, version, author, retest, state, verdict, reason, repeats } = job;
  const times = {
    queuedAt: isoTime(job.createdAt),
    startedAt: isoTime(job.startedAt),
    finishedAt: isoTime(job.finishedAt),
    nextTryAt: isoTime(state === "queued" && job.setbacks > 0 ? job.notBefore : null),
  };
  return { id, origin, title, version, author, retest, state, verdict, reason, repeats, ...times };
}

/** The disk is looked at anew, as a daemon cannot record that it is full. */
async function partsOf({ settings, store }: Service): Promise<PartHealth[]> {
  const [parts, error] = [readHealth(store), await diskTrouble(settings)];
  if (error === null || parts.some(({ name, state }) => name === DISK && state === "failing")) return parts;
  return [
    ...parts.filter(({ name }) => name !== DISK),
    { name: DISK, state: "failing", since: store.now(), error },
  ];
}

function optOutsOf({ settings, store }: Service) {
  const commands = store.optOuts.stopped().map(({ address, date, unproven }) => {
    return { address, since: isoTime(date), by: unproven ? "unproven command" : "command" };
  });
  return [...commands, ...excludedBy(settings).map((excluded) => ({ ...excluded, since: null }))];
}

/** What `bot status --format json` prints. */
export async function statusOf(service: Service) {
  const { db, jobs, mails, outbox } = service.store;
  const latest = (state: MailState) =>
    mails.latest([state], SHOWN).map(({ id, source, receivedAt, messageId, subject, reason, account }) => {
      const sender = account === null ? null : { address: addressOf(account), proven: isProven(account) };
      return { id, source, receivedAt: isoTime(receivedAt), messageId, subject, reason, sender };
    });
  const { running, last } = await daemonOf(service);
  return {
    schema: 1,
    running,
    daemon: last ? { ...last, startedAt: isoTime(last.startedAt) } : null,
    parts: (await partsOf(service)).map((part) => ({ ...part, since: isoTime(part.since) })),
    workers: readPoolStatus(service.store)?.workers ?? null,
    unknownJobs: readUnknownJobs(service.store),
    breakdowns: await lastingBreakdowns(service.settings),
    counts: {
      mails: db.countBy("mails", "state"),
      jobs: db.countBy("jobs", "state"),
      verdicts: db.countBy("jobs", "verdict"),
      outbox: db.countBy("outbox", "state"),
    },
    unchecked: countUnchecked(db),
    optOuts: optOutsOf(service),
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
