import type { Outgoing } from "../outbox/channel.js";
import type { Database } from "./database.js";

/** `overtaken` was held until a later version of its series came. */
export const ITEM_STATES = [
  ...["dry-run", "held", "overtaken", "pending", "sent", "failed", "dropped", "replaced"],
] as const;
export type ItemState = (typeof ITEM_STATES)[number];

export const UNSENT_STATES: readonly ItemState[] = ["dry-run", "held", "overtaken", "pending", "failed"];

export interface OutboxItem {
  id: number;
  channel: string;
  key: string;
  summary: string;
  state: ItemState;
  attempts: number;
  /** The last error, or what the channel said on arrival. */
  note: string | null;
  createdAt: number;
  failingSince: number | null;
  nextAt: number;
}

const SELECT = `SELECT id, channel, key, summary, state, attempts, note, created_at AS createdAt,
  failing_since AS failingSince, next_at AS nextAt FROM outbox`;
const UNSENT = `state IN ('${UNSENT_STATES.join("', '")}')`;

export class OutboxTable {
  constructor(
    private readonly db: Database,
    private readonly now: () => number,
  ) {}

  /** False when the key is taken. A dry run does not use up the key. */
  add({ channel, key, slot, summary, payload }: Outgoing, state: ItemState): boolean {
    return this.db.transaction(() => {
      const earlier = this.find(channel, key);
      if (earlier && (earlier.state !== "dry-run" || state === "dry-run")) return false;
      if (earlier) this.db.run("DELETE FROM outbox WHERE id = ?", earlier.id);
      const replace = `UPDATE outbox SET state = 'replaced' WHERE channel = ? AND slot = ? AND ${UNSENT}`;
      if (slot !== undefined) this.db.run(replace, channel, slot);
      this.db.run(
        "INSERT INTO outbox (channel, key, slot, summary, payload, state, created_at) VALUES (?, ?, ?, ?, ?, ?, ?)",
        ...[channel, key, slot ?? null, summary, JSON.stringify(payload ?? null), state, this.now()],
      );
      return true;
    });
  }

  /** Drops what has not gone out to an address that said stop. */
  withdraw(address: string, channel: string, slotPrefix: string): void {
    const sql = `UPDATE outbox SET state = 'dropped', stopped_in = state, stopped_by = ?
      WHERE channel = ? AND instr(slot, ?) = 1 AND ${UNSENT}`;
    this.db.run(sql, address.toLowerCase(), channel, slotPrefix);
  }

  /** Undoes `withdraw`. What was held is held again, and what is no longer kept stays dropped. */
  restore(address: string): void {
    const sql = `UPDATE outbox SET state = stopped_in, stopped_in = NULL, stopped_by = NULL
      WHERE state = 'dropped' AND stopped_by = ? AND payload IS NOT NULL`;
    if (this.db.run(sql, address.toLowerCase()).changes > 0) this.markOvertaken();
  }

  get(id: number): OutboxItem | undefined {
    return this.db.get(`${SELECT} WHERE id = ?`, id);
  }

  find(channel: string, key: string): OutboxItem | undefined {
    return this.db.get(`${SELECT} WHERE channel = ? AND key = ?`, channel, key);
  }

  /** Undefined once it is older than `storage.keep`. */
  payload(id: number): unknown {
    const text = this.db.get<{ payload: string | null }>(
      "SELECT payload FROM outbox WHERE id = ?",
      id,
    )?.payload;
    return text ? JSON.parse(text) : undefined;
  }

  setPayload(id: number, payload: unknown): void {
    this.db.run("UPDATE outbox SET payload = ? WHERE id = ?", JSON.stringify(payload), id);
  }

  /** The newest `limit`, oldest first. */
  list(states: readonly ItemState[], limit = -1): OutboxItem[] {
    const sql = `${SELECT} WHERE state IN (SELECT value FROM json_each(?)) ORDER BY id DESC LIMIT ?`;
    return this.db.all<OutboxItem>(sql, JSON.stringify(states), limit).reverse();
  }

  nextDue(
    channel: string,
    filter: { approvedOnly: boolean; ids: number[] | undefined },
  ): OutboxItem | undefined {
    const sql = `${SELECT} WHERE state = 'pending' AND +channel = @channel AND next_at <= @now
      AND approved >= @approved AND (@ids IS NULL OR id IN (SELECT value FROM json_each(@ids)))
      ORDER BY next_at, id LIMIT 1`;
    const ids = filter.ids ? JSON.stringify(filter.ids) : null;
    return this.db.get(sql, { channel, now: this.now(), approved: Number(filter.approvedOnly), ids });
  }

  /** Counts the attempt before it is made. False when the item was dropped meanwhile. */
  begin(id: number): boolean {
    const sql = "UPDATE outbox SET attempts = attempts + 1 WHERE id = ? AND state = 'pending'";
    return this.db.run(sql, id).changes > 0;
  }

  sent(id: number, note: string | null): void {
    this.db.run("UPDATE outbox SET state = 'sent', note = ? WHERE id = ?", note, id);
  }

  /** With no time for the next attempt, it has failed for good. */
  failed(id: number, note: string, nextAt: number | null): void {
    this.db.run(
      `UPDATE outbox SET state = ?, note = ?, next_at = ?, failing_since = coalesce(failing_since, ?)
       WHERE id = ? AND state = 'pending'`,
      ...[nextAt === null ? "failed" : "pending", note, nextAt ?? 0, this.now(), id],
    );
  }

  approve(id: number): boolean {
    const sql = `UPDATE outbox SET state = 'pending', approved = 1, next_at = 0, failing_since = NULL
      WHERE id = ? AND ${UNSENT} AND payload IS NOT NULL`;
    return this.db.run(sql, id).changes > 0;
  }

  drop(id: number): boolean {
    return this.db.run(`UPDATE outbox SET state = 'dropped' WHERE id = ? AND ${UNSENT}`, id).changes > 0;
  }

  /** After a change of mode: what `live` would have sent now waits for the operator. */
  holdUnapproved(): void {
    this.db.run("UPDATE outbox SET state = 'held' WHERE state = 'pending' AND NOT approved");
    this.db.run(
      "UPDATE outbox SET stopped_in = 'held' WHERE state = 'dropped' AND stopped_in = 'pending' AND NOT approved",
    );
  }

  /** Marks the held replies of jobs that a later version has superseded. */
  markOvertaken(): void {
    this.db.run(
      `UPDATE outbox SET state = 'overtaken', note = 'a later version has come' WHERE state = 'held'
       AND (channel, key) IN (SELECT channel, job_replies.key FROM job_replies
         JOIN jobs ON jobs.id = job_id WHERE superseded_by IS NOT NULL)`,
    );
  }

  /** The channel's items that began to fail after `time`, newest first. */
  failingAfter(channel: string, time: number): OutboxItem[] {
    const failing = "state IN ('pending', 'failed') AND +channel = ? AND failing_since > ?";
    return this.db.all(`${SELECT} WHERE ${failing} ORDER BY id DESC LIMIT 10`, channel, time);
  }

  retryNow(): void {
    this.db.run("UPDATE outbox SET next_at = 0 WHERE state = 'pending'");
  }

  lastId(): number {
    return this.db.get<{ id: number | null }>("SELECT max(id) AS id FROM outbox")?.id ?? 0;
  }

  after(id: number): OutboxItem[] {
    return this.db.all(`${SELECT} WHERE id > ? ORDER BY id`, id);
  }

  countSince(channel: string, keyPrefix: string, since: number): number {
    const from = "outbox WHERE channel = ? AND key GLOB ? AND created_at > ?";
    return this.db.count(from, channel, `${keyPrefix}*`, since);
  }

  /** The rows stay, for their keys. */
  forget(before: number): void {
    const sql = `UPDATE outbox SET payload = NULL
      WHERE payload IS NOT NULL AND created_at < ? AND state NOT IN ('held', 'pending', 'failed')`;
    this.db.run(sql, before);
  }
}
