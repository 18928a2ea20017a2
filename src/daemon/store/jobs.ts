import type { Person } from "../../mail/types.js";
import type { Submission } from "../../repo/types.js";
import type { Verdict } from "../../report/types.js";
import type { Database } from "./database.js";

export const DAY = 24 * 60 * 60 * 1000;

/** `ignored` touches no trigger path; `skipped` would have been checked, and a retest can still ask for it. */
export const JOB_STATES = ["queued", "running", "done", "cancelled", "skipped", "ignored"] as const;
export type JobState = (typeof JOB_STATES)[number];

export type JobInput =
  /**
   * `mails` assemble into the series whose patches have the Message-IDs in `patches`.
   * `recipient` is null when nobody but the list may be answered.
   */
  | { kind: "mail"; mails: number[]; patches: (string | null)[]; recipient: Person | null }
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
  input: JobInput;
  sentAt: number;
}

export interface Job extends NewJob {
  id: number;
  state: JobState;
  reason: string | null;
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
}

type Row = Omit<Job, "input" | "proven" | "retest"> & { input: string; proven: number; retest: number };

const SELECT = `SELECT id, key, origin, account, proven, topic, fingerprint, title, author, version, retest,
  input, state, reason, crashes, sent_at AS sentAt, created_at AS createdAt, started_at AS startedAt,
  finished_at AS finishedAt, verdict FROM jobs`;
const UNFINISHED = "state IN ('queued', 'running')";
const LAST_TURN = "(SELECT max(started_at) FROM jobs AS other WHERE other.account = jobs.account)";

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

  add(job: NewJob, state: JobState = "queued", reason: string | null = null): number {
    const stored = {
      input: JSON.stringify(job.input),
      proven: Number(job.proven),
      retest: Number(job.retest),
    };
    return this.db.run(
      `INSERT INTO jobs (key, origin, account, proven, topic, fingerprint, title, author, version, retest, input,
         state, reason, sent_at, created_at)
       VALUES (@key, @origin, @account, @proven, @topic, @fingerprint, @title, @author, @version, @retest, @input,
         @state, @reason, @sentAt, @now)`,
      { ...job, ...stored, state, reason, now: this.now() },
    ).id;
  }

  get(id: number): Job | undefined {
    return this.select("WHERE id = ?", id)[0];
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
  queue(limit: number): Job[] {
    return this.select(`WHERE ${UNFINISHED} ORDER BY state DESC, ${LAST_TURN}, id LIMIT ?`, limit);
  }

  recent(limit: number, before = Number.MAX_SAFE_INTEGER): Job[] {
    return this.select(`WHERE NOT ${UNFINISHED} AND id < ? ORDER BY id DESC LIMIT ?`, before, limit);
  }

  /**
   * The oldest job of the account whose last turn is longest ago, within the quota. Senders that anyone
   * could have made up get half of the day's checks at most, so they cannot shut out the others.
   */
  next({ perAuthor, perDay }: Quota): Job | undefined {
    const since = this.now() - DAY;
    const today = "jobs WHERE started_at > ? AND state != 'queued'";
    if (this.db.count(today, since) >= perDay) return undefined;
    const provenOnly = this.db.count(`${today} AND NOT proven`, since) >= perDay / 2;
    return this.select(
      `WHERE state = 'queued' AND proven >= ? AND ? > (SELECT count(*) FROM jobs AS other
         WHERE other.account = jobs.account AND other.started_at > ? AND other.state != 'queued')
       ORDER BY ${LAST_TURN}, id LIMIT 1`,
      ...[Number(provenOnly), perAuthor, since],
    )[0];
  }

  start(id: number): void {
    this.db.run(
      "UPDATE jobs SET state = 'running', reason = NULL, started_at = ? WHERE id = ?",
      this.now(),
      id,
    );
  }

  requeue(id: number): void {
    this.db.run("UPDATE jobs SET state = 'queued' WHERE id = ? AND state = 'running'", id);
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
