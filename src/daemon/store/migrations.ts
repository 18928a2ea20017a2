import type { Sql } from "./sql.js";
import { upgradeReports } from "./upgrade-reports.js";

export type Migration = string | ((db: Sql) => void);

/**
 * Migration N is entry N - 1, and `PRAGMA user_version` counts those applied. A released entry never changes.
 * Times are milliseconds since 1970.
 */
export const MIGRATIONS: readonly Migration[] = [
  `
  CREATE TABLE state (
    owner TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (owner, key)
  ) WITHOUT ROWID;

  CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE,
    origin TEXT NOT NULL,
    account TEXT NOT NULL,
    proven INTEGER NOT NULL,
    topic TEXT NOT NULL,
    fingerprint TEXT,
    title TEXT NOT NULL,
    author TEXT NOT NULL,
    version INTEGER NOT NULL,
    retest INTEGER NOT NULL,
    input TEXT NOT NULL,
    state TEXT NOT NULL,
    reason TEXT,
    crashes INTEGER NOT NULL DEFAULT 0,
    sent_at INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    started_at INTEGER,
    finished_at INTEGER,
    verdict TEXT
  );
  CREATE INDEX jobs_state ON jobs (state);
  CREATE INDEX jobs_topic ON jobs (topic);
  CREATE INDEX jobs_fingerprint ON jobs (fingerprint);
  CREATE INDEX jobs_account ON jobs (account, started_at);
  CREATE INDEX jobs_started ON jobs (started_at) WHERE started_at IS NOT NULL;

  CREATE TABLE reports (
    job_id INTEGER PRIMARY KEY REFERENCES jobs,
    base_tree TEXT,
    tree TEXT,
    report TEXT NOT NULL
  );
  CREATE INDEX reports_tree ON reports (tree);

  CREATE TABLE mails (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    source TEXT NOT NULL,
    received_at INTEGER NOT NULL,
    state TEXT NOT NULL,
    reason TEXT,
    crashes INTEGER NOT NULL DEFAULT 0,
    not_before INTEGER NOT NULL DEFAULT 0,
    message_id TEXT,
    subject TEXT,
    account TEXT,
    signature TEXT,
    family TEXT,
    job_id INTEGER REFERENCES jobs
  );
  CREATE INDEX mails_state ON mails (state);
  CREATE INDEX mails_message ON mails (message_id);
  CREATE INDEX mails_signature ON mails (signature) WHERE signature IS NOT NULL;
  CREATE INDEX mails_family ON mails (family) WHERE state = 'waiting';
  CREATE INDEX mails_job ON mails (job_id) WHERE job_id IS NOT NULL;

  -- Apart from mails, so that a change of state does not write the message again.
  CREATE TABLE bodies (
    mail_id INTEGER PRIMARY KEY REFERENCES mails ON DELETE CASCADE,
    raw BLOB NOT NULL
  );

  CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    channel TEXT NOT NULL,
    key TEXT NOT NULL,
    slot TEXT,
    summary TEXT NOT NULL,
    payload TEXT,
    state TEXT NOT NULL,
    approved INTEGER NOT NULL DEFAULT 0,
    attempts INTEGER NOT NULL DEFAULT 0,
    note TEXT,
    created_at INTEGER NOT NULL,
    failing_since INTEGER,
    next_at INTEGER NOT NULL DEFAULT 0,
    UNIQUE (channel, key)
  );
  CREATE INDEX outbox_state ON outbox (state);
  CREATE INDEX outbox_slot ON outbox (channel, slot) WHERE slot IS NOT NULL;
  `,
  `
  ALTER TABLE mails ADD arrived_at INTEGER;
  ALTER TABLE mails ADD cause TEXT;
  CREATE INDEX mails_cause ON mails (cause) WHERE cause IS NOT NULL;
  UPDATE mails SET cause = 'incomplete' WHERE state = 'expired';
  UPDATE mails SET cause = CASE
      WHEN reason LIKE 'it lacks the List-Id%' THEN 'not-from-list'
      WHEN reason LIKE 'it has no valid DKIM%' THEN 'unauthenticated'
      WHEN reason LIKE 'it has no %' THEN 'malformed'
      ELSE 'automatic' END
    WHERE state = 'ignored' AND subject LIKE '[%PATCH%]%';

  ALTER TABLE jobs ADD cause TEXT;
  ALTER TABLE jobs ADD repeats INTEGER REFERENCES jobs;
  ALTER TABLE jobs ADD superseded_by INTEGER REFERENCES jobs;
  ALTER TABLE jobs ADD setbacks INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE jobs ADD failing_since INTEGER;
  ALTER TABLE jobs ADD not_before INTEGER NOT NULL DEFAULT 0;
  CREATE INDEX jobs_repeats ON jobs (repeats) WHERE repeats IS NOT NULL;
  UPDATE jobs SET cause = CASE
      WHEN reason = 'the author asked to hear no more' THEN 'opted-out'
      WHEN reason LIKE 'it is the same as job%' THEN 'resend'
      WHEN reason LIKE 'it is not proven%' THEN 'borrowed-id'
      WHEN reason LIKE 'v% came before it' THEN 'superseded'
      ELSE 'waited-too-long' END
    WHERE state = 'skipped';
  UPDATE jobs SET repeats = (SELECT max(id) FROM jobs AS earlier
      WHERE earlier.topic = jobs.topic AND earlier.fingerprint IS jobs.fingerprint AND earlier.id < jobs.id)
    WHERE retest;

  -- The outbox items that tell a job's result. By key, as a dry run's item is later made anew.
  CREATE TABLE job_replies (
    job_id INTEGER NOT NULL REFERENCES jobs,
    channel TEXT NOT NULL,
    key TEXT NOT NULL,
    PRIMARY KEY (job_id, channel, key)
  ) WITHOUT ROWID;
  INSERT OR IGNORE INTO job_replies
    SELECT jobs.id, outbox.channel, outbox.key FROM outbox
    JOIN state ON owner = 'replies' AND state.key = json_extract(payload, '$.messageId')
    JOIN jobs ON jobs.id = CAST(state.value AS INTEGER)
    WHERE outbox.channel = 'mail' AND outbox.key LIKE 'reply/%';
  `,
  `
  -- Why a check failed, in one line. It outlasts the report, and a list of jobs need read no report.
  ALTER TABLE jobs ADD failure TEXT;
  CREATE INDEX jobs_superseded ON jobs (superseded_by) WHERE superseded_by IS NOT NULL;
  `,
  `
  -- Who dropped an item by "#bot stop", and the state that "#bot resume" gives back to it.
  ALTER TABLE outbox ADD stopped_by TEXT;
  ALTER TABLE outbox ADD stopped_in TEXT;
  -- So far a stop could not be told from the operator's drop, so the operator is to decide again.
  UPDATE outbox SET stopped_in = 'held', stopped_by = wish.key FROM state AS wish
    WHERE outbox.state = 'dropped' AND channel = 'mail' AND instr(slot, wish.key || ' ') = 1
      AND wish.owner = 'wishes' AND json_extract(wish.value, '$.stopped');

  CREATE TABLE job_words (job_id INTEGER PRIMARY KEY REFERENCES jobs, words TEXT NOT NULL);

  -- The title is null for a script as a whole. Findings count from 1.
  CREATE TABLE flaky_findings (
    script TEXT NOT NULL,
    title TEXT,
    job_id INTEGER NOT NULL REFERENCES reports ON DELETE CASCADE,
    finding INTEGER NOT NULL
  );
  CREATE INDEX flaky_test ON flaky_findings (script, title, job_id);
  CREATE INDEX flaky_job ON flaky_findings (job_id);

  CREATE TABLE snapshots (job_id INTEGER PRIMARY KEY REFERENCES jobs, commits TEXT NOT NULL, pack BLOB NOT NULL);
  CREATE TABLE range_diffs (
    job_id INTEGER NOT NULL REFERENCES jobs,
    earlier_id INTEGER NOT NULL REFERENCES jobs,
    text TEXT NOT NULL,
    PRIMARY KEY (job_id, earlier_id)
  );
  `,
  upgradeReports,
];
