import { EventEmitter } from "node:events";
import type { Logger } from "pino";
import { createLog } from "../config/logger.js";
import { Secrets } from "../config/secrets.js";
import type { Settings } from "../config/settings.js";
import type { DaemonApi, Extension, ExtensionFactory, JobRequest, UnfinishedJob } from "./extension.js";
import { Outbox } from "./outbox/outbox.js";
import { MAIL_CHANNEL, mailChannel } from "./outbox/smtp.js";
import { Store } from "./store/store.js";

export type Change = "mail" | "queue" | "outbox";

/** What the daemon and the commands that work on its state share. Opening it starts nothing. */
export interface Service {
  settings: Settings;
  store: Store;
  secrets: Secrets;
  log: Logger;
  outbox: Outbox;
  extensions: Map<string, Extension>;
  /** Tells this process's loops to look again. They hear it after the current transaction. */
  changed(what: Change): void;
  events: EventEmitter<Record<Change, []>>;
}

export interface ServiceOptions {
  /** The command line hands in the forges. */
  extensions?: Readonly<Record<string, ExtensionFactory>>;
  /** Gets each line of the log; without it there is none. */
  writeLog?: (line: string) => void;
  now?: () => number;
}

/** An address may carry a login, which Git and other clients then repeat in their errors. */
function secretsOf({ configDir, repo, archive, config }: Settings): Secrets {
  const secrets = new Secrets(configDir);
  for (const address of [repo, archive, config.sources.publicInbox?.url]) {
    const [, user = "", password] = /^https?:\/\/([^/:]*)(?::([^/]*))?@/.exec(address ?? "") ?? [];
    secrets.keep(password ?? user);
  }
  return secrets;
}

function daemonApiFor(name: string, service: Service): DaemonApi {
  const { settings, store, secrets, log, outbox } = service;
  const cancel = (topic: string, reason: string): void => {
    for (const job of store.jobs.unfinished(`${name}/${topic}`)) store.jobs.end(job.id, "cancelled", reason);
    service.changed("queue");
  };
  const submit = ({ key, topic, account, submission, retest = false, data = null }: JobRequest): boolean => {
    if (store.jobs.byKey(`${name}/${key}`)) return false;
    cancel(topic, "a newer request took its place");
    store.jobs.add({
      ...{ key: `${name}/${key}`, topic: `${name}/${topic}`, account: `${name}/${account}`, origin: name },
      ...{ title: submission.title, author: account, version: 1, sentAt: store.now() },
      ...{ proven: true, fingerprint: null, retest, input: { kind: "remote", submission, data } },
    });
    return true;
  };
  const unfinished = (): UnfinishedJob[] =>
    store.jobs.queue(Number.MAX_SAFE_INTEGER).flatMap(({ key, origin, topic, input }) => {
      if (origin !== name || input.kind !== "remote") return [];
      return {
        id: key,
        topic: topic.slice(`${name}/`.length),
        submission: input.submission,
        data: input.data,
      };
    });
  const whyUnchecked = (id: string): string | null => {
    const job = store.jobs.byKey(id);
    return job?.state === "cancelled" || job?.state === "skipped" ? job.reason : null;
  };
  return {
    settings,
    secrets,
    log: log.child({ extension: name }),
    state: store.state(`extension/${name}`),
    enqueue: (item) => outbox.enqueue(item),
    submit: (job) => store.transaction(() => submit(job)),
    cancel,
    unfinished,
    whyUnchecked,
    setOptedOut: (account, stopped) =>
      store.optOuts.set(`${name}/${account}`, { stopped, date: store.now() }),
    hasOptedOut: (account) => store.optOuts.get(`${name}/${account}`)?.stopped ?? false,
    now: () => store.now(),
    transaction: (action) => store.transaction(action),
  };
}

/** The caller closes `store`. */
export function openService(settings: Settings, options: ServiceOptions = {}): Service {
  const { extensions = {}, writeLog, now } = options;
  const secrets = secretsOf(settings);
  const log = createLog(writeLog ? settings.config.log.level : "silent", secrets, writeLog ?? (() => {}));
  const store = new Store(settings.state, now);
  const events = new EventEmitter<Record<Change, []>>().setMaxListeners(0);
  const untold = new Set<Change>();
  const changed = (what: Change): void => {
    if (!untold.has(what)) queueMicrotask(() => untold.delete(what) && events.emit(what));
    untold.add(what);
  };
  const parts = { settings, store, secrets, log, changed };
  const service: Service = { ...parts, events, outbox: new Outbox(parts), extensions: new Map() };
  try {
    service.outbox.register(MAIL_CHANNEL, mailChannel(settings, secrets, store));
    for (const [name, create] of Object.entries(extensions)) {
      const extension = create(daemonApiFor(name, service));
      if (extension) service.extensions.set(name, extension);
      for (const entry of Object.entries(extension?.channels ?? {})) service.outbox.register(...entry);
    }
  } catch (error) {
    store.close();
    throw error;
  }
  return service;
}
