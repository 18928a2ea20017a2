import type { Verdict } from "../../report/types.js";
import type { Database } from "./database.js";
import { DAY } from "./jobs.js";

/** What became of the series of one period. A version counts once, by its first result. */
export interface PeriodRecord {
  days: number;
  checked: number;
  passed: number;
  failed: number;
  /** The bot met trouble, or had no base to try them on. */
  unjudged: number;
  /** Their turn never came. They are not among those checked. */
  missed: number;
  /** Milliseconds from a series' arrival to its result. Null when none was checked. */
  wait: { median: number; nineInTen: number; longest: number } | null;
}

/** Mail may have waited in its source while the daemon was down, and the date in it is the sender's word. */
const ARRIVAL = `iif(origin = 'mail', coalesce(
  (SELECT max(coalesce(arrived_at, received_at)) FROM json_each(input, '$.mails') JOIN mails ON mails.id = value),
  created_at), sent_at)`;

/** Series that the site hides count too, or an operator could improve the record by dropping replies. */
export function recordOf(db: Database, now: number, periods: readonly number[]): PeriodRecord[] {
  const rows = db.all<{ verdict: Verdict | null; finishedAt: number; wait: number }>(
    `SELECT verdict, finished_at AS finishedAt, max(0, finished_at - ${ARRIVAL}) AS wait FROM jobs
     WHERE finished_at > ? AND NOT retest AND (+state = 'done' OR (cause = 'waited-too-long'
       AND NOT EXISTS (SELECT 1 FROM jobs AS retry WHERE retry.repeats = jobs.id AND NOT retry.retest)))
     ORDER BY wait`,
    now - Math.max(...periods) * DAY,
  );
  return periods.map((days) => {
    const ended = rows.filter(({ finishedAt }) => finishedAt > now - days * DAY);
    const checked = ended.filter(({ verdict }) => verdict !== null);
    const amount = (wanted: Verdict): number => checked.filter(({ verdict }) => verdict === wanted).length;
    const within = (share: number): number => checked[Math.ceil(share * checked.length) - 1]?.wait ?? 0;
    return {
      days,
      checked: checked.length,
      passed: amount("pass"),
      failed: amount("fail"),
      unjudged: amount("error") + amount("skipped"),
      missed: ended.length - checked.length,
      wait: checked.length > 0 ? { median: within(0.5), nineInTen: within(0.9), longest: within(1) } : null,
    };
  });
}
