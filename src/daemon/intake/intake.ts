import { setImmediate } from "node:timers/promises";
import { messageOf } from "../../util/errors.js";
import type { Service } from "../service.js";
import { batches } from "../sources/source.js";
import type { KeyValues } from "../store/key-values.js";
import type { StoredMail } from "../store/mails.js";
import { admit } from "./admit-series.js";
import { runCommand } from "./bot-commands.js";
import { type ClassifiedMail, isProven, MailClassifier } from "./classify-mail.js";
import { type CompleteSeries, findCompleteSeries } from "./complete-series.js";
import type { ResolveTxt } from "./dns-resolver.js";
import { ParsedMailCache } from "./parsed-mail-cache.js";
import { triggerTest } from "./trigger-paths.js";

const BATCH = 100;
const DNS_PAUSE = 60 * 1000;
const ASSEMBLY_PAUSE = 10 * 60 * 1000;

/** Turns stored mail into jobs. Each step is one transaction, so a crash at any moment loses nothing. */
export class Intake {
  private readonly classifier: MailClassifier;
  private readonly cache: ParsedMailCache;
  private readonly isTrigger: (path: string) => boolean;
  /** Families that may hold a complete series, each with the time at which to look. */
  private readonly due: KeyValues;

  constructor(
    private readonly service: Service,
    resolve: ResolveTxt,
  ) {
    this.classifier = new MailClassifier(service, resolve);
    this.cache = new ParsedMailCache(service.store);
    this.isTrigger = triggerTest(service.settings.triggerPaths);
    this.due = service.store.state("families");
  }

  /** Returns when there is nothing more to do for now. */
  async run(signal?: AbortSignal): Promise<void> {
    for (let more = true; more && !signal?.aborted; await setImmediate()) {
      const unsorted = this.service.store.mails.unsorted(BATCH);
      const [batch = []] = batches(unsorted, ({ bytes }) => bytes);
      // After a crash, one at a time, so that only the culprit is set aside.
      await this.classifyAll(batch.some(({ crashes }) => crashes > 0) ? batch.slice(0, 1) : batch);
      await this.assembleDue();
      more = unsorted.length > 0;
    }
  }

  private async classifyAll(batch: StoredMail[]): Promise<void> {
    const { store } = this.service;
    if (batch.length === 0) return;
    const ids = batch.map(({ id }) => id);
    store.mails.countCrash(ids, 1);
    try {
      const results = await Promise.all(batch.map((stored) => this.classifier.classify(stored)));
      store.transaction(() => {
        for (const [index, stored] of batch.entries()) this.record(stored, results[index] as ClassifiedMail);
      });
    } finally {
      store.mails.countCrash(ids, -1);
    }
  }

  private record({ id, source }: StoredMail, classified: ClassifiedMail): void {
    const { store, log } = this.service;
    if (classified.kind === "postponed") {
      store.mails.postpone(id, classified.reason, store.now() + DNS_PAUSE);
      log.warn({ mail: id, reason: classified.reason }, "postponed");
      return;
    }
    const { mail, command } = classified;
    let { sorting } = classified;
    const { state, messageId, subject, account = "", family } = sorting;
    if (state !== "ignored" && state !== "unreadable" && store.mails.isDuplicate(sorting)) {
      sorting = { state: "duplicate", messageId, subject };
    } else if (mail && command) {
      const outcome = runCommand(this.service, command, { mail, account, proven: isProven(account) });
      sorting = { ...sorting, reason: `${command}: ${outcome}` };
    } else if (mail && family) {
      this.cache.put(id, mail);
      this.due.set(family, 0);
    }
    store.mails.sort(id, sorting);
    const level = state === "unreadable" ? "warn" : sorting.reason ? "info" : "debug";
    log[level]({ mail: id, source, messageId, reason: sorting.reason }, sorting.state);
  }

  private async assembleDue(): Promise<void> {
    const { store } = this.service;
    const families = this.due.keys().filter((family) => (this.due.get<number>(family) ?? 0) <= store.now());
    if (families.length === 0) return;
    const completed: CompleteSeries[] = [];
    const later = new Map<string, number | null>();
    for (const family of families) {
      // One sender's mail must not hold up everybody's. Its parts stay, and expire if this lasts.
      const found = await findCompleteSeries(this.service, this.cache, family).catch((error: unknown) => {
        this.service.log.error({ family, reason: messageOf(error) }, "cannot assemble");
        return { completed: [], lookAgain: store.now() + ASSEMBLY_PAUSE };
      });
      completed.push(...found.completed);
      later.set(family, found.lookAgain);
    }
    completed.sort((a, b) => Math.max(...a.parts) - Math.max(...b.parts));
    store.transaction(() => {
      for (const complete of completed) admit(this.service, complete, this.isTrigger);
      for (const [family, time] of later) {
        if (time === null) this.due.delete(family);
        else this.due.set(family, time);
      }
    });
    for (const id of completed.flatMap(({ parts }) => parts)) this.cache.drop(id);
  }
}
