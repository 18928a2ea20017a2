import type { Submission } from "../../repo/types.js";
import type { Verdict } from "../../report/types.js";
import type { Database } from "./database.js";
import { AUTHOR_OPTED_OUT, type Recipient } from "./opt-outs.js";
import { indexJob } from "./search-words.js";
import type { UncheckedCause } from "./unchecked.js";

export const DAY = 24 * 60 * 60 * 1000;

/** `ignored` touches no trigger path; `skipped` would have been checked, and a retest can still ask for it. */
export const JOB_STATES = ["queued", "running", "done", "cancelled", "skipped", "ignored"] as const;
export type JobState = (typeof JOB_STATES)[number];

export type JobInput =
  /**
   * `mails` assemble into the series whose patches have the Message-IDs in `patches`.
   * `recipient` is null when nobody but the list may be answered.
   */
  | { kind: "mail"; mails: number[]; patches: (string | null)[]; recipient: Recipient | null }
  | { kind: "remote"; submission: Submission; data: unknown };

export interface NewJob {
  key: string;
  origin: string;
  /** Whose quota it uses. */
  account: string;
  /** Whether the account's owner is known to have sent it. */
  proven: boolean;
  topic: string;
  /** Equal for two sendings of the same version. */
  fingerprint: string | null;
  title: string;
  author: string;
  version: number;
  retest: boolean;
  /** The job that a retest or a retry runs again. For a retest, by default the latest of its topic. */
  repeats?: number | null;
  input: JobInput;
  sentAt: number;
}

export interface Job extends NewJob {
  id: number;
  state: JobState;
  /** Why it ended without a check or a judgement; while it is queued, the trouble that its last try met. */
  reason: string | null;
  repeats: number | null;
  /** The job of the next version, or of the same one with a patch added. */
  supersededBy: number | null;
  /** How many tries met passing trouble, since when, and when the next may start. */
  setbacks: number;
  failingSince: number | null;
  notBefore: number;
  /** How often the daemon died while checking it. */
  crashes: number;
  createdAt: number;
  startedAt: number | null;
  finishedAt: number | null;
  verdict: Verdict | null;
}

export interface Quota {
  perAuthor: number;
  perDay: number;
  unprovenPerDay?: number | undefined;
}

type Row = Omit<Job, "input" | "proven" | "retest"> & { input: string; proven: number; retest: number };

const SELECT = `SELECT id, key, origin, account, proven, topic, fingerprint, title, author, version, retest,
  input, state, reason, crashes, sent_at AS sentAt, created_at AS createdAt, started_at AS startedAt,
  finished_at AS finishedAt, verdict, repeats, superseded_by AS supersededBy, setbacks,
  failing_since AS failingSince, not_before AS notBefore FROM jobs`;
const UNFINISHED = "state IN ('queued', 'running')";
const LAST_TURN = "(SELECT max(started_at) FROM jobs AS other WHERE other.account = jobs.account)";

const REPLY_STATES = `SELECT outbox.state FROM job_replies JOIN outbox USING (channel, key)
  WHERE job_replies.job_id = jobs.id`;

/**
 * SQL: whether anyone may see a row of `jobs`, its report and its logs. Not if its author opted out, nor if it
 * has replies and none was let out: the operator holds or dropped them, or a later result replaced them.
 */
export const IS_PUBLIC = `(jobs.cause IS NOT 'opted-out' AND NOT ${AUTHOR_OPTED_OUT} AND (NOT EXISTS (${REPLY_STATES})
  OR EXISTS (${REPLY_STATES} AND +outbox.state IN ('dry-run', 'pending', 'sent', 'failed'))))`;

/** For whom jobs are listed. */
export type Audience = "operator" | "public";

function visibleTo(audience: Audience): string {
  return audience === "public" ? IS_PUBLIC : "TRUE";
}

export class JobTable {
  constructor(
    private readonly db: Database,
    private readonly now: () => number,
  ) {}

  private select(clauses: string, ...values: unknown[]): Job[] {
    return this.db.all<Row>(`${SELECT} ${clauses}`, ...values).map((row) => ({
      ...row,
      input: JSON.parse(row.input),
      proven: Boolean(row.proven),
      retest: Boolean(row.retest),
    }));
  }

  add(
    job: NewJob,
    state: JobState = "queued",
    reason: string | null = null,
    cause: UncheckedCause | null = null,
  ): number {
    const stored = {
      repeats: job.repeats ?? (job.retest ? (this.ofTopic(job.topic).at(-1)?.id ?? null) : null),
      input: JSON.stringify(job.input),
      proven: Number(job.proven),
      retest: Number(job.retest),
    };
    const { id } = this.db.run(
      `INSERT INTO jobs (key, origin, account, proven, topic, fingerprint, title, author, version, retest, input,
         state, reason, cause, repeats, sent_at, created_at)
       VALUES (@key, @origin, @account, @proven, @topic, @fingerprint, @title, @author, @version, @retest, @input,
         @state, @reason, @cause, @repeats, @sentAt, @now)`,
      { ...job, ...stored, state, reason, cause, now: this.now() },
    );
    indexJob(this.db, id);
    return id;
  }

  get(id: number): Job | undefined {
    return this.select("WHERE id = ?", id)[0];
  }

  /** Undefined for a job that is not public, as for one that does not exist. */
  getPublic(id: number): Job | undefined {
    return this.select(`WHERE id = ? AND ${IS_PUBLIC}`, id)[0];
  }

  /** Oldest first. */
  ofTopic(topic: string): Job[] {
    return this.select("WHERE topic = ? ORDER BY id", topic);
  }

  /** The versions and retests of a job's series, itself included, oldest first. A new title starts a new topic. */
  versionsOf(id: number, audience: Audience = "operator"): number[] {
    const sql = `WITH RECURSIVE topics(name) AS (
        SELECT topic FROM jobs WHERE id = ?
        UNION SELECT later.topic FROM topics JOIN jobs AS earlier ON earlier.topic = name
          JOIN jobs AS later ON later.id = earlier.superseded_by
        UNION SELECT earlier.topic FROM topics JOIN jobs AS later ON later.topic = name
          JOIN jobs AS earlier ON earlier.superseded_by = later.id)
      SELECT id FROM jobs WHERE topic IN topics AND ${visibleTo(audience)} ORDER BY version, id`;
    return this.db.all<{ id: number }>(sql, id).map((row) => row.id);
  }

  byKey(key: string): Job | undefined {
    return this.select("WHERE key = ?", key)[0];
  }

  byFingerprint(fingerprint: string): Job[] {
    return this.select("WHERE fingerprint = ?", fingerprint);
  }

  unfinished(topic: string): Job[] {
    return this.select(`WHERE topic = ? AND +${UNFINISHED}`, topic);
  }

  latestOf(account: string, limit: number): Job[] {
    return this.select("WHERE account = ? AND NOT retest ORDER BY id DESC LIMIT ?", account, limit);
  }

  laterVersion({ topic, version, sentAt }: NewJob): Job | undefined {
    return this.select("WHERE topic = ? AND version > ? AND sent_at >= ? LIMIT 1", topic, version, sentAt)[0];
  }

  /** The running job, then the queued ones by whose turn it is. */
  queue(limit: number, audience: Audience = "operator"): Job[] {
    const order = `state DESC, ${LAST_TURN}, id`;
    return this.select(`WHERE ${UNFINISHED} AND ${visibleTo(audience)} ORDER BY ${order} LIMIT ?`, limit);
  }

  queueLength(audience: Audience): number {
    return this.db.count(`jobs WHERE ${UNFINISHED} AND ${visibleTo(audience)}`);
  }

  recent(limit: number, before = Number.MAX_SAFE_INTEGER, audience: Audience = "operator"): Job[] {
    const wanted = `NOT ${UNFINISHED} AND id < ? AND ${visibleTo(audience)}`;
    return this.select(`WHERE ${wanted} ORDER BY id DESC LIMIT ?`, before, limit);
  }

  /**
   * The oldest job of the account whose last turn is longest ago, within the quota. Senders that anyone
   * could have made up get only a part of the day's checks, so they cannot shut out the others.
   */
  next({ perAuthor, perDay, unprovenPerDay = perDay / 2 }: Quota): Job | undefined {
    const since = this.now() - DAY;
    const today = "jobs WHERE started_at > ? AND state != 'queued'";
    if (this.db.count(today, since) >= perDay) return undefined;
    const provenOnly = this.db.count(`${today} AND NOT proven`, since) >= unprovenPerDay;
    return this.select(
      `WHERE state = 'queued' AND not_before <= ? AND proven >= ? AND ? > (SELECT count(*) FROM jobs AS other
         WHERE other.account = jobs.account AND other.started_at > ? AND other.state != 'queued')
       ORDER BY ${LAST_TURN}, id LIMIT 1`,
      ...[this.now(), Number(provenOnly), perAuthor, since],
    )[0];
  }

  start(id: number): void {
    this.db.run(
      "UPDATE jobs SET state = 'running', reason = NULL, started_at = ? WHERE id = ?",
      this.now(),
      id,
    );
  }

  /** Back to the queue, through no fault of its own: one job, or all that are still marked as running. */
  requeue(id: number | null = null): void {
    this.db.run("UPDATE jobs SET state = 'queued' WHERE state = 'running' AND id = coalesce(?, id)", id);
  }

  /** Back to the queue after passing trouble. */
  postpone(id: number, reason: string, until: number): void {
    this.db.run(
      `UPDATE jobs SET state = 'queued', reason = ?, not_before = ?, setbacks = setbacks + 1,
       failing_since = coalesce(failing_since, ?) WHERE id = ? AND state = 'running'`,
      ...[reason, until, this.now(), id],
    );
  }

  supersede(id: number, by: number): void {
    this.db.run("UPDATE jobs SET superseded_by = coalesce(superseded_by, ?) WHERE id = ?", by, id);
  }

  /** An `error` that another job tries again no longer counts as one. */
  withdrawError(id: number, reason: string): void {
    const sql = "UPDATE jobs SET state = 'cancelled', verdict = NULL, reason = ? WHERE id = ?";
    this.db.run(sql, reason, id);
  }

  addReply(id: number, { channel, key }: { channel: string; key: string }): void {
    this.db.run("INSERT OR IGNORE INTO job_replies VALUES (?, ?, ?)", id, channel, key);
  }

  skip(id: number, reason: string, cause: UncheckedCause): void {
    if (this.end(id, "skipped", reason)) this.db.run("UPDATE jobs SET cause = ? WHERE id = ?", cause, id);
  }

  /** Back to the queue after a crash: one job, or at a start all that are still marked as running. */
  recover(id: number | null = null): void {
    const sql =
      "UPDATE jobs SET state = 'queued', crashes = crashes + 1 WHERE state = 'running' AND id = coalesce(?, id)";
    this.db.run(sql, id);
  }

  /** False when it had ended already. */
  end(id: number, state: JobState, reason: string | null, verdict: Verdict | null = null): boolean {
    const sql = `UPDATE jobs SET state = ?, reason = ?, verdict = ?, finished_at = ? WHERE id = ? AND ${UNFINISHED}`;
    return this.db.run(sql, state, reason, verdict, this.now(), id).changes > 0;
  }

  queuedBefore(time: number): Job[] {
    return this.select("WHERE state = 'queued' AND created_at < ?", time);
  }
}
