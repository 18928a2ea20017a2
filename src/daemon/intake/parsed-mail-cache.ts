import { LRUCache } from "lru-cache";
import { parseMail } from "../../mail/parse/parse-mail.js";
import { assemble } from "../../mail/series/assemble.js";
import type { MailFacts, Series } from "../../mail/types.js";
import type { Job } from "../store/jobs.js";
import type { Store } from "../store/store.js";

const KEPT_BYTES = 8 * 2 ** 20;
const OVERHEAD = 2048;

export function bytesInMemory({ items }: MailFacts): number {
  return items.reduce((bytes, { raw }) => bytes + raw.length, OVERHEAD);
}

/** Stored mail in parsed form. The most recently used stays in memory, as a series arrives mail by mail. */
export class ParsedMailCache {
  private readonly kept = new LRUCache<number, MailFacts>({
    maxSize: KEPT_BYTES,
    sizeCalculation: bytesInMemory,
  });

  constructor(private readonly store: Store) {}

  put(id: number, mail: MailFacts & { header?: unknown; text?: unknown }): MailFacts {
    const { header: _header, text: _text, ...facts } = mail;
    this.kept.set(id, facts);
    return facts;
  }

  drop(id: number): void {
    this.kept.delete(id);
  }

  /** Undefined when the mail is no longer kept, or this release cannot read it. */
  async get(id: number): Promise<MailFacts | undefined> {
    const kept = this.kept.get(id);
    if (kept) return kept;
    const raw = this.store.mails.raw(id);
    const mail = raw && (await parseMail(raw).catch(() => undefined));
    return mail && this.put(id, mail);
  }

  async seriesOf({ input }: Job): Promise<Series | undefined> {
    if (input.kind !== "mail") return undefined;
    const mails: MailFacts[] = [];
    for (const id of input.mails) {
      const mail = await this.get(id);
      if (mail) mails.push(mail);
    }
    const wanted = input.patches.join(" ");
    return assemble(mails).find(
      ({ complete, patches }) => complete && patches.map(({ messageId }) => messageId).join(" ") === wanted,
    );
  }
}
