import type { Database } from "./database.js";
import type { UncheckedCause } from "./unchecked.js";

/** A mail is `new` until it is sorted. A part of a series is `waiting`, then `assembled` or `expired`. */
export const MAIL_STATES = [
  ...["new", "waiting", "assembled", "expired"],
  ...["discussion", "command", "ignored", "duplicate", "unreadable"],
] as const;
export type MailState = (typeof MAIL_STATES)[number];

/** What sorting found out. Only a mail that was let in has an account. */
export interface Sorting {
  state: MailState;
  reason?: string;
  /** For a patch or a cover that goes no further. */
  cause?: UncheckedCause | undefined;
  messageId?: string | null;
  subject?: string;
  account?: string;
  /** A digest of what the sender signed, by which a replay is known. */
  signature?: string | null;
  /** Equal for mails that may be parts of one series. */
  family?: string;
}

export interface StoredMail {
  id: number;
  source: string;
  receivedAt: number;
  /** When the source got it, which may be long before the daemon did. */
  arrivedAt: number;
  state: MailState;
  reason: string | null;
  crashes: number;
  messageId: string | null;
  subject: string | null;
  account: string | null;
  jobId: number | null;
}

const SELECT = `SELECT id, source, received_at AS receivedAt, state, reason, crashes, message_id AS messageId,
  subject, account, job_id AS jobId, coalesce(arrived_at, received_at) AS arrivedAt FROM mails`;
const KEEPS_BODY: readonly MailState[] = ["waiting", "discussion", "unreadable"];

export class MailTable {
  constructor(
    private readonly db: Database,
    private readonly now: () => number,
  ) {}

  add(source: string, raw: Buffer, arrivedAt = this.now()): void {
    const sql = "INSERT INTO mails (source, received_at, arrived_at, state) VALUES (?, ?, ?, 'new')";
    const { id } = this.db.run(sql, source, this.now(), Math.floor(Math.min(arrivedAt, this.now())));
    this.db.run("INSERT INTO bodies VALUES (?, ?)", id, raw);
  }

  /** For a mail that could not even be fetched. */
  addUnreadable(source: string, reason: string): void {
    const sql = "INSERT INTO mails (source, received_at, state, reason) VALUES (?, ?, 'unreadable', ?)";
    this.db.run(sql, source, this.now(), reason);
  }

  raw(id: number): Buffer | undefined {
    return this.db.get<{ raw: Buffer }>("SELECT raw FROM bodies WHERE mail_id = ?", id)?.raw;
  }

  unsorted(limit: number): (StoredMail & { bytes: number })[] {
    const sql = `SELECT *, (SELECT length(raw) FROM bodies WHERE mail_id = id) AS bytes
      FROM (${SELECT} WHERE state = 'new' AND not_before <= ? ORDER BY id LIMIT ?)`;
    return this.db.all(sql, this.now(), limit);
  }

  /** Counted before mail is read and taken back afterwards, so that only a crash leaves a mark. */
  countCrash(ids: number[], by: 1 | -1): void {
    const sql = "UPDATE mails SET crashes = crashes + ? WHERE id IN (SELECT value FROM json_each(?))";
    this.db.run(sql, by, JSON.stringify(ids));
  }

  postpone(id: number, reason: string, until: number): void {
    this.db.run("UPDATE mails SET reason = ?, not_before = ? WHERE id = ?", reason, until, id);
  }

  sort(id: number, { state, reason, cause, messageId, subject, account, signature, family }: Sorting): void {
    this.db.run(
      `UPDATE mails SET state = ?, reason = ?, cause = ?, message_id = ?, subject = ?, account = ?, signature = ?,
       family = ? WHERE id = ?`,
      ...[state, reason, cause, messageId, subject?.slice(0, 300), account, signature, family, id].map(
        (v) => v ?? null,
      ),
    );
    if (!KEEPS_BODY.includes(state)) this.db.run("DELETE FROM bodies WHERE mail_id = ?", id);
  }

  /**
   * By account too: a forger who guesses a Message-ID must not shadow the real mail.
   * A part that expired may come again, this time with the rest of its series.
   */
  isDuplicate({ messageId, account, signature }: Sorting): boolean {
    const replayed = "mails WHERE signature = ? AND NOT (state = 'expired' AND message_id IS ?)";
    if (signature && this.db.count(replayed, signature, messageId) > 0) return true;
    const from =
      "mails WHERE message_id = ? AND account IS ? AND +state NOT IN ('ignored', 'duplicate', 'expired')";
    return this.db.count(from, messageId, account ?? null) > 0;
  }

  byMessageId(messageId: string): StoredMail[] {
    return this.db.all(`${SELECT} WHERE message_id = ? ORDER BY id`, messageId);
  }

  /** The newest `limit`, oldest first. */
  waiting(family: string, limit: number): StoredMail[] {
    const sql = `${SELECT} INDEXED BY mails_family WHERE state = 'waiting' AND family = ? ORDER BY id DESC LIMIT ?`;
    return this.db.all<StoredMail>(sql, family, limit).reverse();
  }

  assembled(id: number, jobId: number): void {
    this.db.run("UPDATE mails SET state = 'assembled', job_id = ? WHERE id = ?", jobId, id);
  }

  latest(states: readonly MailState[], limit: number): StoredMail[] {
    const sql = `${SELECT} WHERE state IN (SELECT value FROM json_each(?)) ORDER BY id DESC LIMIT ?`;
    return this.db.all(sql, JSON.stringify(states), limit);
  }

  expire(before: number, reason: string): number {
    return this.db.transaction(() => {
      const stale = "state = 'waiting' AND received_at < ?";
      this.db.run(`DELETE FROM bodies WHERE mail_id IN (SELECT id FROM mails WHERE ${stale})`, before);
      return this.db.run(
        `UPDATE mails SET state = 'expired', cause = 'incomplete', reason = ? WHERE ${stale}`,
        reason,
        before,
      ).changes;
    });
  }

  /** Anyone can send these, signed or not. The largest go first, so a flood displaces itself. */
  trimUnneeded(maxBytes: number): void {
    this.db.run(
      `DELETE FROM bodies WHERE mail_id IN (SELECT id FROM (
         SELECT id, sum(length(raw)) OVER (ORDER BY length(raw), id DESC) AS kept
         FROM mails JOIN bodies ON mail_id = id WHERE state IN ('discussion', 'unreadable')
       ) WHERE kept > ?)`,
      maxBytes,
    );
  }

  forget(before: number): void {
    this.db.run(
      `DELETE FROM mails WHERE received_at < ? AND state NOT IN ('new', 'waiting')
       AND id NOT IN (SELECT value FROM jobs, json_each(jobs.input, '$.mails')
         WHERE jobs.state IN ('queued', 'running'))`,
      before,
    );
  }
}
