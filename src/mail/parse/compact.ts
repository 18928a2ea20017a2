import { LRUCache } from "lru-cache";
import type { Label, Mail, MailFacts, Person, SeriesItem } from "../types.js";
import { NO_BYTES } from "./cover.js";

/** Ids and people come up again soon or not at all, so a short memory finds nearly every repeat. */
const REMEMBERED = 12_000;
const NO_PATHS: string[] = [];

/** Drops a mail's text and headers, and shares what mails repeat, so that a whole archive fits in memory. */
export class Compactor {
  private readonly seen = new LRUCache<string, string | Person | Label>({ max: REMEMBERED });

  constructor(private readonly keepPatches: boolean) {}

  compact({ header: _header, text: _text, ...facts }: Mail): MailFacts {
    facts.messageId &&= this.word(facts.messageId);
    facts.references = facts.references.map((id) => this.word(id));
    facts.owner = this.word(facts.owner);
    facts.sender = this.person(facts.sender);
    facts.person = this.person(facts.person);
    facts.items = facts.items.map((item) => this.item(item));
    return facts;
  }

  private item(item: SeriesItem): SeriesItem {
    const label = this.intern(`label ${Object.values(item.label).join()}`, item.label);
    const shared = { ...item, label, author: this.person(item.author) };
    return this.keepPatches ? shared : { ...shared, paths: NO_PATHS, raw: NO_BYTES };
  }

  private word(text: string): string {
    return this.intern(`word ${text}`, text);
  }

  private person(person: Person): Person {
    return this.intern(`person ${person.name}\n${person.address}`, person);
  }

  private intern<Value extends string | Person | Label>(key: string, value: Value): Value {
    if (!this.seen.has(key)) this.seen.set(key, value);
    return this.seen.get(key) as Value;
  }
}
