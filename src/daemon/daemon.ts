import { setMaxListeners } from "node:events";
import { check } from "../check/check.js";
import { type Settings, withRepository } from "../config/settings.js";
import { findRepository } from "../repo/mirror/find-repository.js";
import { openMirror } from "../repo/mirror/open-mirror.js";
import { requireSandbox } from "../run/sandbox/probe.js";
import { BotError } from "../util/errors.js";
import { DISK, diskTrouble } from "./disk.js";
import { Health } from "./health.js";
import { expire, forgetOld } from "./housekeeping.js";
import { createResolver } from "./intake/dns-resolver.js";
import { Intake } from "./intake/intake.js";
import { lockDaemon, recordStart } from "./lock.js";
import { excludedBy } from "./outbox/recipients.js";
import { requireDaemonSettings } from "./preflight.js";
import { IDLE_WORK, JobQueue, type Pipeline } from "./queue/job-queue.js";
import { type Loop, repeat } from "./retry-loop.js";
import { openService, type Service, type ServiceOptions } from "./service.js";
import { startSite } from "./site/server.js";
import { configuredSources, openInbox } from "./sources/configured-sources.js";
import { notingUnknownJobs } from "./unknown-jobs.js";
import { workerLoops } from "./worker-status.js";

const SECOND = 1000;
const CATCH_UP = 600 * SECOND;

export interface DaemonOptions extends ServiceOptions {
  /** Aborting it is the clean shutdown. */
  signal: AbortSignal;
  /** Mail from this time on is answered, although it was there before the first start. */
  since?: number | undefined;
  /** When the process began, if that was before this call. */
  startedAt?: number;
  pipeline?: Partial<Pipeline>;
}

function sourceLoops(service: Service, health: Health, options: DaemonOptions): Loop[] {
  const { since, startedAt = service.store.now() } = options;
  return configuredSources(service).map((source) => {
    const { name, poll } = source;
    health.starting(name);
    const inbox = openInbox(service, source, { startedAt, since, onStore: () => health.ok(name) });
    return { name, every: poll, run: (signal) => source.read(inbox, signal) };
  });
}

function allLoops(service: Service, health: Health, options: DaemonOptions): Loop[] {
  const { settings, outbox } = service;
  const { list, queue, storage } = settings.config;
  const sources = sourceLoops(service, health, options);
  const intake = new Intake(service, createResolver(list.nameservers));
  const jobQueue = new JobQueue(service, health, {
    openMirror: (signal) => openMirror(settings, { signal }),
    idleWork: IDLE_WORK,
    ...options.pipeline,
    check: notingUnknownJobs(service, options.pipeline?.check ?? check),
  });
  const sortMail = async (signal: AbortSignal): Promise<void> => {
    await intake.run(signal);
    // After an outage, the missing parts may still be on their way in.
    const caughtUp = sources.every(({ name }) => health.okFor(name) >= Math.min(queue.partsWait, CATCH_UP));
    if (!signal.aborted && caughtUp) expire(service);
  };
  return [
    ...sources,
    ...[...service.extensions.values()].flatMap(({ pollers = [] }) => pollers),
    { name: "intake", every: SECOND, wakeOn: "mail", run: sortMail },
    {
      name: "checks",
      every: Math.min(queue.refresh, 10 * SECOND),
      wakeOn: "queue",
      run: (signal) => jobQueue.run(signal),
    },
    { name: DISK, every: SECOND, run: async () => {}, trouble: () => diskTrouble(settings) },
    { name: "retention", every: Math.min(storage.keep, 3600 * SECOND), run: async () => forgetOld(service) },
    // Each channel has its own, so that one server's trouble holds up no other.
    ...[...outbox.channels.keys()].map((channel): Loop => {
      const run = (signal: AbortSignal): Promise<void> => outbox.deliver(channel, signal);
      return {
        name: `outbox ${channel}`,
        every: SECOND,
        wakeOn: "outbox",
        run,
        trouble: () => outbox.trouble(channel),
      };
    }),
  ];
}

async function serve(service: Service, options: DaemonOptions): Promise<void> {
  const { settings, store, log } = service;
  const { signal } = options;
  const { mode } = settings.config.reply;
  requireDaemonSettings(service);
  if (store.db.exclusive) throw new BotError(`the disk of ${settings.state} is full`);
  const health = new Health(service);
  const loops = [...allLoops(service, health, options), ...(await workerLoops(service, health))];
  await findRepository(settings, settings.configDir);
  if (!settings.config.workers) await requireSandbox(settings);
  store.transaction(() => {
    store.jobs.recover();
    store.optOuts.setExcluded(excludedBy(settings).map(({ address }) => address));
    store.outbox.retryNow();
    if (mode === "moderate") store.outbox.holdUnapproved();
    store.outbox.markOvertaken();
  });
  const site = await startSite(service, health);
  recordStart(service, site.url);
  log.info({ mode, site: site.url, state: settings.state }, "started");
  setMaxListeners(0, signal);
  try {
    await Promise.all(loops.map((loop) => repeat(loop, service, health, signal)));
  } finally {
    await site.close();
  }
  log.info("stopped");
}

/** Returns after a clean shutdown. Once it has started, no trouble with a server or a series ends it. */
export async function runDaemon(settings: Settings, options: DaemonOptions): Promise<void> {
  const release = await lockDaemon(settings.state);
  try {
    const service = openService(withRepository(settings, "the daemon"), options);
    await serve(service, options).finally(() => service.store.close());
  } finally {
    await release();
  }
}
