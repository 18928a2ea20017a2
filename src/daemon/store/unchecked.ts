import type { Database } from "./database.js";

/** Why patch mail got no `pass` or `fail`. The names are labels in /metrics and keys in `bot status`. */
export const UNCHECKED_CAUSES = {
  unreadable: "could not be read",
  malformed: "had no Message-ID or sender",
  automatic: "automatic mail",
  "not-from-list": "did not come through the list",
  unauthenticated: "had no valid signature or seal",
  replayed: "signed or sealed before the bot's time",
  "no-diff": "called a patch, but had no diff",
  incomplete: "the rest of the series never came",
  "no-trigger-path": "touched no trigger path",
  "opted-out": "the author said stop",
  resend: "a copy of a series that was checked",
  "borrowed-id": "unproven, with another mail's Message-ID",
  superseded: "a later version took its place",
  "waited-too-long": "its turn did not come in time",
  skipped: "could not be judged, as for want of its base",
  error: "the bot failed",
} as const;
export type UncheckedCause = keyof typeof UNCHECKED_CAUSES;

/** A mail counts once however many copies came, and not at all if one of them was taken. */
const REFUSED = `SELECT coalesce(cause, 'unreadable') AS cause, coalesce(message_id, id) AS mail FROM mails
  WHERE (cause IS NOT NULL OR state = 'unreadable') AND NOT EXISTS (SELECT 1 FROM mails AS copy
    WHERE copy.message_id = mails.message_id AND +copy.state IN ('waiting', 'assembled'))`;

/** A job that was retested or retried stands or falls with its last run. */
const UNJUDGED = `WITH RECURSIVE runs (first, id) AS (
    SELECT id, id FROM jobs WHERE repeats IS NULL AND coalesce(verdict, '') NOT IN ('pass', 'fail')
    UNION ALL SELECT first, jobs.id FROM runs JOIN jobs ON jobs.repeats = runs.id
  )
  SELECT coalesce(jobs.cause, verdict, iif(jobs.state = 'ignored', 'no-trigger-path', 'superseded')) AS cause,
    mails.id AS mail
  FROM (SELECT first, max(id) AS last FROM runs GROUP BY first)
  JOIN jobs ON jobs.id = last JOIN mails ON mails.job_id = first
  WHERE jobs.state NOT IN ('queued', 'running') AND coalesce(verdict, '') NOT IN ('pass', 'fail')`;

/** How many of the stored patches and cover letters were not checked, for each cause that has any. */
export function countUnchecked(db: Database): Partial<Record<UncheckedCause, number>> {
  const rows = [REFUSED, UNJUDGED].flatMap((mails) =>
    db.all<{ cause: string; count: number }>(
      `SELECT cause, count(DISTINCT mail) AS count FROM (${mails}) GROUP BY cause`,
    ),
  );
  return Object.fromEntries(rows.map(({ cause, count }) => [cause, count]));
}
