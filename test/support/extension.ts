import { onTestFinished } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import type { ExtensionFactory, Finished } from "../../src/daemon/extension.js";
import { openService } from "../../src/daemon/service.js";
import { ITEM_STATES } from "../../src/daemon/store/outbox.js";
import { parseMail } from "../../src/mail/parse/parse-mail.js";
import { assemble } from "../../src/mail/series/assemble.js";
import type { Submission } from "../../src/repo/types.js";
import { writeConfig } from "./bot.js";
import { failingReport } from "./reports.js";

export const NEVER = new AbortController().signal;

/** One extension on the daemon's real store and outbox, driven step by step, on a clock that the test moves. */
export function startExtension(name: string, factory: ExtensionFactory, config: Record<string, unknown>) {
  const reply = { mode: "live", ...(config.reply as object) };
  const settings = loadSettings({ config: writeConfig({ ...config, reply }) });
  let [now, runs] = [Date.now(), 0];
  const open = () => openService(settings, { extensions: { [name]: factory }, now: () => now });
  let service = open();
  onTestFinished(() => service.store.close());
  return {
    service: () => service,
    store: () => service.store,
    extension: () => service.extensions.get(name),
    items: () => service.store.outbox.list(ITEM_STATES),
    show: (id: number) => service.outbox.channels.get(name)?.show(service.store.outbox.payload(id)),
    restart() {
      service.store.close();
      service = open();
    },
    finish(event: Partial<Finished> & Pick<Finished, "submission">) {
      const usual = {
        id: `run-${++runs}`,
        origin: "mail",
        data: null,
        retest: false,
        listReply: false,
        replyRefused: false,
      };
      const reportUrl = `https://bot.example.org/reports/${runs}`;
      service.extensions.get(name)?.finished?.({ ...usual, report: failingReport(), reportUrl, ...event });
    },
    /** Attempts what is due after so many seconds more. */
    async deliver(seconds = 0) {
      now += seconds * 1000;
      await service.outbox.deliver(name, NEVER);
    },
  };
}

export async function mailSubmission(mails: string[]): Promise<Submission & { kind: "mail" }> {
  const [series] = assemble(await Promise.all(mails.map((mail) => parseMail(Buffer.from(mail)))));
  return { kind: "mail", series, prerequisites: [], remarks: [] };
}
