import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import type { Check } from "../../src/check/types.js";
import { loadSettings } from "../../src/config/settings.js";
import { type DaemonOptions, runDaemon } from "../../src/daemon/daemon.js";
import type { ResolveTxt } from "../../src/daemon/intake/dns-resolver.js";
import { Intake } from "../../src/daemon/intake/intake.js";
import type { OutgoingMail } from "../../src/daemon/outbox/outgoing-mail.js";
import { openService, type ServiceOptions } from "../../src/daemon/service.js";
import { ITEM_STATES } from "../../src/daemon/store/outbox.js";
import { Store } from "../../src/daemon/store/store.js";
import { EXTENSIONS } from "../../src/forges/extensions.js";
import { summarize } from "../../src/mail/series/summary.js";
import { writeConfig } from "./bot.js";
import { type MailSpec, mailText, patchBody } from "./mail.js";
import { TestRepo } from "./repo.js";
import { sampleReport } from "./reports.js";
import { scratch } from "./scratch.js";
import { until } from "./until.js";

type Config = Record<string, object | string | number>;

export const LIST_ID = "List-Id: The list <list.example.org>";
/** The date of a `mailText`. */
export const MAIL_TIME = Date.UTC(2025, 0, 6);

/** A mail as the list sends it. By default a patch that touches t/. */
export function listMail(spec: MailSpec) {
  const isPatch = /^\[/.test(spec.subject) && !/ 0+\//.test(spec.subject);
  const body = isPatch ? patchBody("t/t0001-a.sh", spec.id) : "Some words.\n";
  return mailText({ body, ...spec, headers: [LIST_ID, "Precedence: bulk", ...(spec.headers ?? [])] });
}

/** A cover with the id `<id>-0`, and patches below it. */
export function listSeries(
  id: string,
  total: number,
  {
    version = 1,
    title = id,
    under = [],
    ...spec
  }: Partial<MailSpec> & { version?: number; title?: string } = {},
) {
  const prefix = version > 1 ? `PATCH v${version}` : "PATCH";
  return Array.from({ length: total + 1 }, (_, number) =>
    listMail({
      ...spec,
      id: `${id}-${number}`,
      subject: `[${prefix} ${number}/${total}] ${title}${number ? `: step ${number}` : ""}`,
      under: number ? [...under, `${id}-0`] : under,
    }),
  );
}

export function listConfig(config: Config = {}) {
  return writeConfig({
    ...config,
    list: { address: "list@example.org", auth: "none", ...(config.list as object) },
    reply: {
      from: "Patch Bot <bot@example.org>",
      operator: "operator@example.org",
      ...(config.reply as object),
    },
    http: { listen: "127.0.0.1:0", ...(config.http as object) },
  });
}

function views(store: Store) {
  return {
    store,
    jobs: () => [...store.jobs.queue(999), ...store.jobs.recent(999)].sort((a, b) => a.id - b.id),
    mails: () =>
      store.db.all<{ state: string; reason: string | null }>("SELECT state, reason FROM mails ORDER BY id"),
    items: () => store.outbox.list(ITEM_STATES),
    letters: () => store.outbox.list(ITEM_STATES).map(({ id }) => store.outbox.payload(id) as OutgoingMail),
  };
}

/** The store, outbox and intake with no loops, on a clock that the test moves. */
export function openRig(
  config: Config = {},
  { resolve, ...options }: ServiceOptions & { resolve?: ResolveTxt } = {},
) {
  const configFile = listConfig(config);
  const clock = { time: MAIL_TIME };
  const lines: string[] = [];
  const service = openService(loadSettings({ config: configFile }), {
    now: () => clock.time,
    writeLog: (line) => lines.push(line),
    extensions: EXTENSIONS,
    ...options,
  });
  onTestFinished(() => service.store.close());
  const intake = new Intake(service, resolve ?? (() => Promise.reject(new Error("no look-up was expected"))));
  async function feed(...mails: (string | Buffer)[]) {
    for (const mail of mails) service.store.mails.add("test", Buffer.from(mail));
    await intake.run();
  }
  return { ...views(service.store), service, configFile, clock, lines, feed };
}

export function makeMaildir() {
  const path = scratch();
  for (const folder of ["new", "cur", "tmp"]) mkdirSync(join(path, folder));
  let count = 0;
  function deliver(...mails: (string | Buffer)[]) {
    return mails.map((mail) => {
      const name = `${String(++count).padStart(8, "0")}.test`;
      writeFileSync(join(path, "tmp", name), mail);
      renameSync(join(path, "tmp", name), join(path, "new", name));
      return join(path, "new", name);
    });
  }
  return { path, deliver };
}

export const passes: Check = async (submission) =>
  sampleReport(submission.kind === "mail" ? { series: summarize(submission.series) } : {});

/** The whole daemon in this process, on a maildir. Unless told otherwise, every check passes at once. */
export async function startDaemon(config: Config | string = {}, options: Partial<DaemonOptions> = {}) {
  const maildir = makeMaildir();
  const sources = { maildir: { path: maildir.path, poll: "20ms" } };
  const configFile =
    typeof config === "string"
      ? config
      : listConfig({ sources, repo: { url: TestRepo.create().dir }, ...config });
  const settings = loadSettings({ config: configFile });
  const lines: string[] = [];
  const shutdown = new AbortController();
  const done = runDaemon(settings, {
    signal: shutdown.signal,
    writeLog: (line) => lines.push(line),
    extensions: EXTENSIONS,
    ...options,
    pipeline: { check: passes, idleWork: [], ...options.pipeline },
  });
  const stop = () => {
    shutdown.abort();
    return done;
  };
  const started = await Promise.race([until(() => lines.find((line) => line.includes('"started"'))), done]);
  const store = new Store(settings.state);
  onTestFinished(() => stop().finally(() => store.close()));
  const site: string = JSON.parse(started as string).site;
  const waitFor = <Value>(look: () => Value) => until(look, () => lines.join(""));
  await waitFor(async () => (await fetch(`${site}/healthz`)).ok);
  return { ...views(store), deliver: maildir.deliver, settings, configFile, lines, site, stop, waitFor };
}
