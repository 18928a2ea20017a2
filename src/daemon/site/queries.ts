// All that the site reads of jobs and reports. Nothing that is not public leaves this file.
import type { Report } from "../../report/types.js";
import { REPLIES } from "../intake/bot-commands.js";
import { IS_PUBLIC, type Job } from "../store/jobs.js";
import { failureLine } from "../store/reports.js";
import type { Store } from "../store/store.js";
import { type SearchTerm, searchTerms } from "./search-terms.js";

type Shown = "id" | "title" | "version" | "retest" | "repeats" | "state" | "verdict" | "input";

export interface PublicJob extends Pick<Job, Shown | "createdAt" | "finishedAt"> {
  /** Without the address, where there is a name. */
  author: string;
  /** Why it failed, or was not checked. */
  reason: string | null;
}

export interface JobList {
  /** Newest first. */
  jobs: PublicJob[];
  hasNewer: boolean;
  hasOlder: boolean;
}

interface Clause {
  sql: string;
  values: unknown[];
}

const FINISHED = "+state NOT IN ('queued', 'running')";
/** How many checks of the same series are listed on either side of one. */
const MAX_VERSIONS_AROUND = 15;

function isPublic({ db }: Store, id: number): boolean {
  return db.count(`jobs WHERE id = ? AND ${IS_PUBLIC}`, id) > 0;
}

/** Why the bot failed can name its hosts and paths. */
export function publicReport(store: Store, id: number): Report | undefined {
  const report = isPublic(store, id) ? store.reports.get(id) : undefined;
  return report?.verdict === "error" ? { ...report, reason: "the cause is for the bot's operator" } : report;
}

function whyFailed(store: Store, id: number): string | null {
  const row = store.db.get<{ failure: string | null }>("SELECT failure FROM jobs WHERE id = ?", id);
  if (row?.failure) return row.failure;
  // Older releases stored only the report.
  const report = store.reports.get(id);
  return report ? failureLine(report) : null;
}

function publicReason(store: Store, { id, state, verdict, reason }: Job): string | null {
  if (verdict === "fail") return whyFailed(store, id);
  if (verdict === "error") return "the bot could not judge it, which is no verdict on the patches";
  if (reason === null) return null;
  if (state === "queued") return "the bot met trouble of its own, and will try again";
  return reason.replace(/\bjob (\d+)/g, (named, other) =>
    isPublic(store, Number(other)) ? named : "another job",
  );
}

function toPublic(store: Store, job: Job): PublicJob {
  const { id, title, version, retest, repeats, state, verdict, input, createdAt, finishedAt } = job;
  return {
    ...{ id, title, version, retest, repeats, state, verdict, input, createdAt, finishedAt },
    author: job.author.replace(/ <[^<>]*>$/, ""),
    reason: publicReason(store, job),
  };
}

export function publicJob(store: Store, id: number): PublicJob | undefined {
  const job = store.jobs.getPublic(id);
  return job && toPublic(store, job);
}

export function publicQueue(store: Store, limit: number): { jobs: PublicJob[]; length: number } {
  const jobs = store.jobs.queue(limit, "public").map((job) => toPublic(store, job));
  return { jobs, length: store.jobs.queueLength("public") };
}

/** LIKE is quick, but knows the two cases of ASCII letters only. */
function contains(column: string, text: string): Clause {
  if (/^[ -~]*$/.test(text)) {
    return { sql: `${column} LIKE ? ESCAPE '\\'`, values: [`%${text.replace(/[\\%_]/g, "\\$&")}%`] };
  }
  const eitherCase = (letter: string): string =>
    `[${[letter, letter.toLowerCase(), letter.toUpperCase()].filter((one) => one.length === letter.length).join("")}]`;
  return { sql: `${column} GLOB ?`, values: [`*${text.replace(/[\p{L}*?[]/gu, eitherCase)}*`] };
}

function joined(operator: "AND" | "OR", clauses: Clause[]): Clause {
  return {
    sql: `(${clauses.map(({ sql }) => sql).join(` ${operator} `)})`,
    values: clauses.flatMap(({ values }) => values),
  };
}

/** A cover letter or a reply of the bot leads to one job. Its retests have the same input. */
function namedByMail(messageId: string): Clause {
  const sql = `input IN (SELECT input FROM jobs AS named WHERE named.id IN (
    SELECT job_id FROM mails WHERE message_id = ?
    UNION SELECT CAST(value AS INTEGER) FROM state WHERE owner = '${REPLIES}' AND state.key = ?))`;
  return { sql, values: [messageId, messageId] };
}

function matches({ text, mayBeMessageId }: SearchTerm): Clause {
  const words = [contains("title", text), contains("author", text)];
  if (!mayBeMessageId) return joined("OR", words);
  // The first test spares most rows the parsing.
  const inJson = JSON.stringify(text).slice(1, -1);
  const ofPatch = joined("AND", [
    contains("input", inJson),
    contains("json_extract(input, '$.patches')", inJson),
  ]);
  return joined("OR", [...words, ofPatch, namedByMail(text)]);
}

/** A page of the jobs that a search finds; with no search, of those that are finished. */
export function listJobs(
  store: Store,
  { search, before, after }: { search: string; before?: number | undefined; after?: number | undefined },
  size: number,
): JobList {
  // In a fixed order, as the store keeps a prepared statement for each text.
  const clauses = searchTerms(search)
    .map(matches)
    .sort((a, b) => a.sql.length - b.sql.length);
  const wanted = clauses.length > 0 ? joined("AND", clauses) : { sql: FINISHED, values: [] };
  const idsBeyond = (side: "<" | ">", id: number, limit: number): number[] => {
    const sql = `SELECT id FROM jobs WHERE id ${side} ? AND ${wanted.sql} AND ${IS_PUBLIC}
      ORDER BY id ${side === "<" ? "DESC" : "ASC"} LIMIT ?`;
    return store.db.all<{ id: number }>(sql, id, ...wanted.values, limit).map((row) => row.id);
  };
  const page = (ids: number[]): PublicJob[] => ids.flatMap((id) => publicJob(store, id) ?? []);
  if (after !== undefined) {
    const ids = idsBeyond(">", after, size + 1);
    const hasOlder = idsBeyond("<", after + 1, 1).length > 0;
    return { jobs: page(ids.slice(0, size).reverse()), hasNewer: ids.length > size, hasOlder };
  }
  const ids = idsBeyond("<", before ?? Number.MAX_SAFE_INTEGER, size + 1);
  const hasNewer = before !== undefined && idsBeyond(">", before - 1, 1).length > 0;
  return { jobs: page(ids.slice(0, size)), hasNewer, hasOlder: ids.length > size };
}

/** The versions and retests of a job's series, itself included, oldest first. A new title starts a new topic. */
export function versionsOf(store: Store, id: number): PublicJob[] {
  const sql = `WITH RECURSIVE topics(name) AS (
      SELECT topic FROM jobs WHERE id = ?
      UNION SELECT later.topic FROM topics JOIN jobs AS earlier ON earlier.topic = name
        JOIN jobs AS later ON later.id = earlier.superseded_by
      UNION SELECT earlier.topic FROM topics JOIN jobs AS later ON later.topic = name
        JOIN jobs AS earlier ON earlier.superseded_by = later.id)
    SELECT id FROM jobs WHERE topic IN topics AND ${IS_PUBLIC} ORDER BY version, id`;
  const ids = store.db.all<{ id: number }>(sql, id).map((row) => row.id);
  const at = ids.indexOf(id);
  const near = ids.slice(Math.max(0, at - MAX_VERSIONS_AROUND), at + MAX_VERSIONS_AROUND + 1);
  return near.flatMap((one) => publicJob(store, one) ?? []);
}
