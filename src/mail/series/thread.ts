import type { MailFacts, Piece } from "../types.js";

/** A piece in its thread. */
export interface Entry {
  mail: MailFacts;
  piece: Piece;
  /** The nearest piece above it that has the same owner. */
  above: Entry | null;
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
  return Number(mail.pieces.length === 0 || mail.pieces.some((piece) => piece.damage !== null));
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
class Mailbox {
  private readonly first = new Map<string, MailFacts>();
  private readonly rivals = new Map<string, MailFacts>();

  add(mail: MailFacts): void {
    const id = mail.messageId ?? ` ${mail.digest}`;
    const holder = this.first.get(id);
    const cache = !holder || holder.owner === mail.owner ? this.first : this.rivals;
    const key = cache === this.first ? id : `${id} ${mail.owner}`;
    const copy = cache.get(key);
    if (!copy || compareCopies(mail, copy) < 0) cache.set(key, mail);
  }

  owned(id: string, owner: string): MailFacts | undefined {
    const holder = this.first.get(id);
    return !holder || holder.owner === owner ? holder : this.rivals.get(`${id} ${owner}`);
  }

  parentOf(mail: MailFacts, owner: string): MailFacts | undefined {
    const id = mail.references.at(-1);
    return id === undefined ? undefined : (this.owned(id, owner) ?? this.first.get(id));
  }

  all(): MailFacts[] {
    return [...this.first.values(), ...this.rivals.values()];
  }
}

/** Climbs through other people's replies, since some mailers name only the parent. */
function findAbove(mail: MailFacts, mailbox: Mailbox): MailFacts | undefined {
  let current: MailFacts | undefined = mail;
  for (let hops = 0; current && hops < MAX_HOPS; hops++) {
    const parent: MailFacts | undefined = mailbox.parentOf(current, mail.owner);
    if (parent?.owner === mail.owner && parent.pieces.length > 0 && parent !== mail) return parent;
    for (const id of current.references.toReversed()) {
      const found = mailbox.owned(id, mail.owner);
      if (found && found !== mail && found.pieces.length > 0) return found;
    }
    current = parent;
  }
  return undefined;
}

function compareEntries(a: Entry, b: Entry): number {
  return (
    a.time - b.time ||
    a.depth - b.depth ||
    (a.mail.position ?? 0) - (b.mail.position ?? 0) ||
    (a.piece.label.version ?? 1) - (b.piece.label.version ?? 1) ||
    (a.piece.label.number ?? 1) - (b.piece.label.number ?? 1) ||
    compareText(a.mail.messageId ?? "", b.mail.messageId ?? "") ||
    compareText(a.mail.digest, b.mail.digest)
  );
}

/** Sets times and depths from the top down, and cuts any circle of replies. */
function settle(entries: Entry[]): void {
  const settled = new Set<Entry>();
  for (const entry of entries) {
    const chain = new Set<Entry>();
    for (let at: Entry | null = entry; at && !settled.has(at); at = at.above) {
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

/** Every piece once, in the order of sending, whatever the order of `mails`. */
export function threadEntries(mails: readonly MailFacts[]): Entry[] {
  const mailbox = new Mailbox();
  for (const mail of mails.toSorted((a, b) => compareText(a.owner, b.owner))) mailbox.add(mail);
  const entries = mailbox.all().flatMap((mail) => {
    const parent = mailbox.parentOf(mail, mail.owner) ?? null;
    const time = mail.position === null ? (mail.date?.getTime() ?? 0) : 0;
    return mail.pieces.map((piece): Entry => {
      return { mail, piece, above: null, hasBelow: false, parent, time, depth: 0 };
    });
  });
  const byMail = new Map<MailFacts | undefined, Entry>();
  for (const entry of entries) byMail.set(entry.mail, entry);
  for (const entry of entries) entry.above = byMail.get(findAbove(entry.mail, mailbox)) ?? null;
  settle(entries.sort(compareEntries));
  return entries.sort(compareEntries);
}
