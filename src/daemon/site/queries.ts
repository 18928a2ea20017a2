// All that the site reads of jobs and reports. Nothing that is not public leaves this file.
import type { Report } from "../../report/types.js";
import { REPLIES } from "../outbox/smtp.js";
import { IS_PUBLIC, type Job } from "../store/jobs.js";
import { fold } from "../store/search-words.js";
import type { Store } from "../store/store.js";
import { type SearchTerm, searchTerms } from "./search-terms.js";

type Shown = "id" | "title" | "version" | "retest" | "repeats" | "state" | "verdict" | "input";

export interface PublicJob extends Pick<Job, Shown | "createdAt" | "finishedAt"> {
  /** Without the address, where there is a name. */
  author: string;
  /** Why it failed or was not checked, or what its pass lacks. */
  reason: string | null;
}

export interface JobList {
  /** Newest first. */
  jobs: PublicJob[];
  hasNewer: boolean;
  hasOlder: boolean;
}

/** `before` and `after` are job numbers, so that a page's address holds while new series arrive. */
export interface ListRequest {
  search: string;
  /** A name exactly as the site shows it. */
  author: string;
  before: number | undefined;
  after: number | undefined;
}

interface Clause {
  sql: string;
  values: unknown[];
}

/** Most of a list's patches touch nothing that the bot tests, and would crowd out the rest. */
const OF_INTEREST = "+state NOT IN ('queued', 'running', 'ignored')";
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

function publicReason(store: Store, { id, state, verdict, reason }: Job): string | null {
  if (verdict === "fail" || verdict === "pass") {
    return (
      store.db.get<{ failure: string | null }>("SELECT failure FROM jobs WHERE id = ?", id)?.failure ?? null
    );
  }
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

function like(column: string, text: string): Clause {
  return { sql: `${column} LIKE ? ESCAPE '\\'`, values: [`%${text.replace(/[\\%_]/g, "\\$&")}%`] };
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
  const inWords = { sql: "instr(words, ?)", values: [fold(text)] };
  if (!mayBeMessageId) return inWords;
  // The first test spares most rows the parsing.
  const inJson = JSON.stringify(text).slice(1, -1);
  const ofPatch = joined("AND", [like("input", inJson), like("json_extract(input, '$.patches')", inJson)]);
  return joined("OR", [inWords, ofPatch, namedByMail(text)]);
}

/** The name alone, or followed by an address and nothing else. */
function writtenBy(name: string): Clause {
  const sql = "(author = ? OR (instr(author, ?) = 1 AND NOT instr(substr(author, length(?) + 3), '<')))";
  return { sql, values: [name, `${name} <`, name] };
}

/** A page of the jobs that a search finds, or of an author's; with neither, of those that are finished. */
export function listJobs(
  store: Store,
  { search, author, before, after }: ListRequest,
  size: number,
): JobList {
  // In a fixed order, as the store keeps a prepared statement for each text.
  const clauses = searchTerms(search)
    .map(matches)
    .sort((a, b) => a.sql.length - b.sql.length);
  if (author) clauses.push(writtenBy(author));
  const wanted = clauses.length > 0 ? joined("AND", clauses) : { sql: OF_INTEREST, values: [] };
  const idsBeyond = (side: "<" | ">", id: number, limit: number): number[] => {
    // The words come first, so that only what they let through is asked whether it is public.
    const sql = `SELECT id FROM job_words AS found CROSS JOIN jobs ON id = found.job_id
      WHERE found.job_id ${side} ? AND ${wanted.sql} AND ${IS_PUBLIC}
      ORDER BY found.job_id ${side === "<" ? "DESC" : "ASC"} LIMIT ?`;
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

/** The versions and retests around a job, itself included, oldest first. */
export function versionsOf(store: Store, id: number): PublicJob[] {
  const ids = store.jobs.versionsOf(id, "public");
  const at = ids.indexOf(id);
  const near = ids.slice(Math.max(0, at - MAX_VERSIONS_AROUND), at + MAX_VERSIONS_AROUND + 1);
  return near.flatMap((one) => publicJob(store, one) ?? []);
}

export interface RangeDiff {
  since: PublicJob;
  text: string;
}

/** From the latest of `versions` that the job was compared with. */
export function publicRangeDiff(store: Store, job: PublicJob, versions: PublicJob[]): RangeDiff | undefined {
  for (const since of versions.toReversed()) {
    const text = store.rangeDiffs.get(job.id, since.id);
    if (text !== undefined) return { since, text };
  }
  return undefined;
}

/** The latest report that shows a test as flaky, and the number of its finding. A script as a whole has no title. */
export function lastFlake(
  { db }: Store,
  script: string,
  title: string | null,
): { id: number; finding: number } | undefined {
  const sql = `SELECT id, finding FROM flaky_findings AS flake JOIN jobs ON id = flake.job_id
    WHERE script = ? AND flake.title IS ? AND ${IS_PUBLIC} ORDER BY flake.job_id DESC LIMIT 1`;
  return db.get(sql, script, title);
}
