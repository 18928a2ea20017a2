import type { FetchMessageObject, FetchQueryObject, ImapFlow } from "imapflow";
import { type Arrival, batches, type Inbox, MAX_MAIL_BYTES, tooLarge } from "./source.js";

/** How many UIDs are listed at a time. */
const WINDOW = 2000;
/** With the pauses between them, about ten minutes. */
const MAX_TRIES = 10;

interface Cursor {
  validity: string;
  /** Everything up to here is stored. */
  uid: number;
  /** Up to here, mail was in the mailbox when this numbering was first seen, and may be old. */
  found: number;
  /** Up to `until`, mail is fetched singly. Fetching up to `uid` has failed `tries` times. */
  failure?: { until: number; uid: number; tries: number };
}

/** On a lost connection, imapflow can answer with nothing in place of an error. */
export function requireConnection(client: ImapFlow): void {
  if (!client.usable) throw new Error("the connection was lost");
}

async function lastUid(client: ImapFlow): Promise<number> {
  requireConnection(client);
  if (client.mailbox && client.mailbox.exists === 0) return 0;
  const last = await client.fetchOne("*", { uid: true });
  if (!last) throw new Error("the mailbox's last mail could not be listed");
  return last.uid;
}

/** By Message-ID, as new UIDs may come with new arrival times. */
function oldKey({ headers }: FetchMessageObject): string {
  return `old/${/<([^>]*)>/.exec(headers?.toString("latin1") ?? "")?.[1] ?? ""}`;
}

/** Moves a cursor through an open mailbox, for as long as one connection lasts. */
export class MailboxReader {
  private constructor(
    private readonly client: ImapFlow,
    private readonly inbox: Inbox,
    private cursor: Cursor,
  ) {}

  /** With another UIDVALIDITY than before, it reads the mailbox from the start. */
  static async open(client: ImapFlow, path: string, inbox: Inbox): Promise<MailboxReader> {
    const { uidValidity, uidNext } = await client.mailboxOpen(path, { readOnly: true });
    const validity = String(uidValidity);
    let cursor = inbox.state.get<Cursor>("cursor");
    if (cursor?.validity !== validity) {
      cursor = { validity, uid: 0, found: uidNext ? uidNext - 1 : await lastUid(client) };
      inbox.state.set("cursor", cursor);
    }
    return new MailboxReader(client, inbox, cursor);
  }

  async takeNew(): Promise<void> {
    const last = await lastUid(this.client);
    while (this.cursor.uid < last) {
      const end = Math.min(last, this.cursor.uid + WINDOW);
      // Singly after a failure, so that a mail that the server cannot read holds up no other for good.
      const until = Math.min(end, this.cursor.failure?.until ?? 0);
      const suspects = until > this.cursor.uid ? await this.list(until, { uid: true }) : [];
      for (const uid of new Set([...suspects.map((mail) => mail.uid), end])) await this.attempt(uid);
    }
  }

  private async attempt(end: number): Promise<void> {
    const { failure } = this.cursor;
    const tries = failure?.uid === end ? failure.tries : 0;
    if (tries >= MAX_TRIES) {
      this.advance(end, [{ problem: `the server failed ${tries} times to send UID ${end}` }]);
      return;
    }
    try {
      await this.takeUpTo(end);
    } catch (error) {
      const until = Math.max(end, failure?.until ?? 0);
      this.inbox.state.set("cursor", { ...this.cursor, failure: { until, uid: end, tries: tries + 1 } });
      throw error;
    }
  }

  private async takeUpTo(end: number): Promise<void> {
    const { cutoff, state } = this.inbox;
    const { uid: start, found } = this.cursor;
    const isOld = (mail: FetchMessageObject): boolean =>
      mail.uid <= found &&
      (new Date(mail.internalDate ?? 0).getTime() < cutoff || state.get(oldKey(mail)) !== undefined);
    const query = { size: true, internalDate: true, ...(start < found && { headers: ["message-id"] }) };
    // A change of flags by another client arrives in the same form, with no size.
    const mails = (await this.list(end, query)).filter(({ size }) => size !== undefined);
    for (const batch of batches(mails, ({ size = 0 }) => size)) {
      const old = batch.filter(isOld);
      const arrivals = await this.download(batch.filter((mail) => !old.includes(mail)));
      this.advance(batch.at(-1)?.uid ?? end, arrivals, old);
    }
    if (this.cursor.uid < end) this.advance(end, []);
  }

  private async list(end: number, query: FetchQueryObject): Promise<FetchMessageObject[]> {
    const start = this.cursor.uid;
    const listed = await this.client.fetchAll(`${start + 1}:${end}`, query, { uid: true });
    requireConnection(this.client);
    return listed.filter(({ uid }) => uid > start && uid <= end).sort((a, b) => a.uid - b.uid);
  }

  private async download(wanted: FetchMessageObject[]): Promise<Arrival[]> {
    const uids = wanted.filter(({ size = 0 }) => size <= MAX_MAIL_BYTES).map(({ uid }) => uid);
    const fetched =
      uids.length > 0 ? await this.client.fetchAll(uids.join(), { source: true }, { uid: true }) : [];
    requireConnection(this.client);
    const sources = new Map(fetched.filter(({ source }) => source).map(({ uid, source }) => [uid, source]));
    return wanted.map(({ uid, size = 0, internalDate }) => {
      if (size > MAX_MAIL_BYTES) return tooLarge(`UID ${uid}`, size);
      const raw = sources.get(uid);
      if (!raw) return { problem: `UID ${uid} was gone when it was fetched` };
      return { raw, arrivedAt: new Date(internalDate ?? Date.now()).getTime() || Date.now() };
    });
  }

  private advance(uid: number, arrivals: Arrival[], old: FetchMessageObject[] = []): void {
    const { state } = this.inbox;
    const moved = { ...this.cursor, uid };
    this.inbox.store(arrivals, () => {
      for (const mail of old) state.set(oldKey(mail), 1);
      state.set("cursor", moved);
    });
    this.cursor = moved;
  }
}
