import type { MailFacts, SeriesItem } from "../types.js";

/** An item in its thread. */
export interface ThreadEntry {
  mail: MailFacts;
  item: SeriesItem;
  /** The nearest item above it that has the same owner. */
  above: ThreadEntry | null;
  hasBelow: boolean;
  /** The mail that it answers, if that is at hand. */
  parent: MailFacts | null;
  /** Its date, but never before that of `above`: clocks differ, and unsent patches have their commit's. */
  time: number;
  depth: number;
}

const MAX_HOPS = 50;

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
    return !holder || holder.owner === owner ? holder : this.reusedIds.get(`${id} ${owner}`);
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

function compareEntries(a: ThreadEntry, b: ThreadEntry): number {
  return (
    a.time - b.time ||
    a.depth - b.depth ||
    (a.mail.position ?? 0) - (b.mail.position ?? 0) ||
    (a.item.label.version ?? 1) - (b.item.label.version ?? 1) ||
    (a.item.label.number ?? 1) - (b.item.label.number ?? 1) ||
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

/** Every item once, in the order of sending, whatever the order of `mails`. */
export function threadEntries(mails: readonly MailFacts[]): ThreadEntry[] {
  const byId = new MailsById();
  for (const mail of mails.toSorted((a, b) => compareText(a.owner, b.owner))) byId.add(mail);
  const entries = byId.all().flatMap((mail) => {
    const parent = byId.parentOf(mail, mail.owner) ?? null;
    const time = mail.position === null ? (mail.date?.getTime() ?? 0) : 0;
    return mail.items.map((item): ThreadEntry => {
      return { mail, item, above: null, hasBelow: false, parent, time, depth: 0 };
    });
  });
  const byMail = new Map<MailFacts | undefined, ThreadEntry>();
  for (const entry of entries) byMail.set(entry.mail, entry);
  for (const entry of entries) entry.above = byMail.get(findAbove(entry.mail, byId)) ?? null;
  setTimesAndDepths(entries.sort(compareEntries));
  return entries.sort(compareEntries);
}
