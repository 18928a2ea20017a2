import type { MailFacts, SeriesItem } from "../types.js";

/** An item in its thread. */
export interface ThreadEntry {
  mail: MailFacts;
  item: SeriesItem;
  /** The nearest item above it that has the same owner. */
  above: ThreadEntry | null;
  /** The nearest mail above it that has an item, whoever sent that. */
  answered: MailFacts | null;
  hasBelow: boolean;
  /** The numbers of the patches below it that look like parts of the same sending. */
  numbersBelow: ReadonlySet<number>;
  /** The mail that it answers, if that is at hand. */
  parent: MailFacts | null;
  /** Its date, but never before that of `above`: clocks differ, and unsent patches have their commit's. */
  time: number;
  depth: number;
}

const MAX_HOPS = 50;
/** Parts that nothing else ties together are one series only when sent within this time of each other. */
export const SEND_WINDOW = 60 * 60 * 1000;
const NO_NUMBERS: ReadonlySet<number> = new Set();

export function numberOf({ item }: ThreadEntry): number {
  return item.label.number ?? 1;
}

export function totalOf({ item }: ThreadEntry): number {
  return item.label.total ?? 1;
}

export function versionOf({ item }: ThreadEntry): number {
  return item.label.version ?? 1;
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

function isDamaged(mail: MailFacts): number {
  return Number(mail.items.length === 0 || mail.items.some((item) => item.damage !== null));
}

/** Which of two mails with one id counts. It must not depend on which came first. */
function compareCopies(a: MailFacts, b: MailFacts): number {
  return (
    isDamaged(a) - isDamaged(b) ||
    (a.date?.getTime() ?? 0) - (b.date?.getTime() ?? 0) ||
    compareText(a.digest, b.digest) ||
    (a.position ?? 0) - (b.position ?? 0)
  );
}

/** Mails by id. A stranger who reuses an id gets a place beside its owner's mail, never instead of it. */
class MailsById {
  private readonly first = new Map<string, MailFacts>();
  private readonly reusedIds = new Map<string, MailFacts>();
  private readonly originalIds = new Map<string, MailFacts>();

  /** Once all are added, so that it is the copies that count which get their first ids back. */
  addOriginalIds(): void {
    for (const mail of this.all().sort(compareCopies)) {
      if (mail.originalId) this.originalIds.set(`${mail.originalId} ${mail.owner}`, mail);
    }
  }

  add(mail: MailFacts): void {
    const id = mail.messageId ?? ` ${mail.digest}`;
    const holder = this.first.get(id);
    const map = !holder || holder.owner === mail.owner ? this.first : this.reusedIds;
    const key = map === this.first ? id : `${id} ${mail.owner}`;
    const copy = map.get(key);
    if (!copy || compareCopies(mail, copy) < 0) map.set(key, mail);
  }

  owned(id: string, owner: string): MailFacts | undefined {
    const holder = this.first.get(id);
    if (!holder) return this.originalIds.get(`${id} ${owner}`);
    return holder.owner === owner ? holder : this.reusedIds.get(`${id} ${owner}`);
  }

  parentOf(mail: MailFacts, owner: string): MailFacts | undefined {
    const id = mail.references.at(-1);
    return id === undefined ? undefined : (this.owned(id, owner) ?? this.first.get(id));
  }

  all(): MailFacts[] {
    return [...this.first.values(), ...this.reusedIds.values()];
  }
}

/** Climbs through other people's replies, since some mailers name only the parent. */
function findAbove(mail: MailFacts, byId: MailsById): MailFacts | undefined {
  let current: MailFacts | undefined = mail;
  for (let hops = 0; current && hops < MAX_HOPS; hops++) {
    const parent: MailFacts | undefined = byId.parentOf(current, mail.owner);
    if (parent?.owner === mail.owner && parent.items.length > 0 && parent !== mail) return parent;
    for (const id of current.references.toReversed()) {
      const found = byId.owned(id, mail.owner);
      if (found && found !== mail && found.items.length > 0) return found;
    }
    current = parent;
  }
  return undefined;
}

function findAnswered(mail: MailFacts, byId: MailsById): MailFacts | null {
  let current = byId.parentOf(mail, mail.owner);
  for (let hops = 0; current && hops < MAX_HOPS; hops++) {
    if (current.items.length > 0) return current;
    current = byId.parentOf(current, mail.owner);
  }
  return null;
}

function compareEntries(a: ThreadEntry, b: ThreadEntry): number {
  return (
    a.time - b.time ||
    a.depth - b.depth ||
    (a.mail.position ?? 0) - (b.mail.position ?? 0) ||
    versionOf(a) - versionOf(b) ||
    numberOf(a) - numberOf(b) ||
    compareText(a.mail.messageId ?? "", b.mail.messageId ?? "") ||
    compareText(a.mail.digest, b.mail.digest)
  );
}

/** Sets times and depths from the top down, and cuts any circle of replies. */
function setTimesAndDepths(entries: ThreadEntry[]): void {
  const settled = new Set<ThreadEntry>();
  for (const entry of entries) {
    const chain = new Set<ThreadEntry>();
    for (let at: ThreadEntry | null = entry; at && !settled.has(at); at = at.above) {
      chain.add(at);
      if (at.above && chain.has(at.above)) at.above = null;
    }
    for (const link of [...chain].reverse()) {
      settled.add(link);
      if (!link.above) continue;
      link.time = Math.max(link.time, link.above.time);
      link.depth = link.above.depth + 1;
      link.above.hasBelow = true;
    }
  }
}

/** `entries` are in the order of sending, so going backwards each has its own numbers before it hands them up. */
function setNumbersBelow(entries: ThreadEntry[]): void {
  const collected = new Map<ThreadEntry, Set<number>>();
  for (const entry of entries.toReversed()) {
    const { above } = entry;
    if (!above || entry.item.kind === "cover" || entry.time - above.time > SEND_WINDOW) continue;
    if (totalOf(above) !== totalOf(entry) || versionOf(above) !== versionOf(entry)) continue;
    const numbers = collected.get(above) ?? new Set();
    for (const number of [numberOf(entry), ...entry.numbersBelow].slice(0, MAX_HOPS)) numbers.add(number);
    collected.set(above, numbers);
    above.numbersBelow = numbers;
  }
}

/** Every item once, in the order of sending, whatever the order of `mails`. */
export function threadEntries(mails: readonly MailFacts[]): ThreadEntry[] {
  const byId = new MailsById();
  for (const mail of mails.toSorted((a, b) => compareText(a.owner, b.owner))) byId.add(mail);
  byId.addOriginalIds();
  const entries = byId.all().flatMap((mail) => {
    const parent = byId.parentOf(mail, mail.owner) ?? null;
    const time = mail.position === null ? (mail.date?.getTime() ?? 0) : 0;
    const answered = mail.items.length > 0 ? findAnswered(mail, byId) : null;
    return mail.items.map((item): ThreadEntry => {
      return {
        mail,
        item,
        above: null,
        answered,
        hasBelow: false,
        numbersBelow: NO_NUMBERS,
        parent,
        time,
        depth: 0,
      };
    });
  });
  const byMail = new Map<MailFacts | undefined, ThreadEntry>();
  for (const entry of entries) byMail.set(entry.mail, entry);
  for (const entry of entries) entry.above = byMail.get(findAbove(entry.mail, byId)) ?? null;
  setTimesAndDepths(entries.sort(compareEntries));
  setNumbersBelow(entries.sort(compareEntries));
  return entries;
}
