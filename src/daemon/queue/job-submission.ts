import { findPrerequisites } from "../../mail/load/prerequisites.js";
import { idsAbove } from "../../mail/series/summary.js";
import type { Series } from "../../mail/types.js";
import type { Submission } from "../../repo/types.js";
import { ParsedMailCache } from "../intake/parsed-mail-cache.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";

/** How many named series, and how many of the author's latest, are offered as prerequisites. */
const MAX_KNOWN = 20;
const MAX_ASKED = 200;

/** The stored series that `series` may need, oldest first. */
async function knownSeries(
  { store }: Service,
  cache: ParsedMailCache,
  job: Job,
  series: Series,
): Promise<Series[]> {
  const known = new Map<number, Series>();
  const add = async (other: Job | undefined): Promise<Series | undefined> => {
    const found =
      other && other.id !== job.id && !known.has(other.id) ? await cache.seriesOf(other) : undefined;
    if (other && found) known.set(other.id, found);
    return found;
  };
  // A follow-up builds on a series above it without naming it.
  const named = new Set([...series.dependsOn, ...idsAbove(series)]);
  let asked = 0;
  for (const id of named) {
    if (known.size >= MAX_KNOWN || ++asked > MAX_ASKED) break;
    // The first to bring a Message-ID is its owner: a later one has copied it.
    const stored = store.mails.byMessageId(id);
    const found = await add(store.jobs.get(stored.find(({ jobId }) => jobId !== null)?.jobId ?? 0));
    // Some mailers name only the parent, which may be a review.
    const above = stored[0] && (await cache.get(stored[0].id))?.references;
    for (const further of [...(found?.dependsOn ?? []), ...(above ?? [])]) named.add(further);
  }
  // A retest is on the account of whoever asked for it.
  const [first = job] = store.jobs.ofTopic(job.topic);
  for (const other of store.jobs.latestOf(first.account, MAX_KNOWN)) await add(other);
  return [...known].sort(([a], [b]) => a - b).map(([, found]) => found);
}

/** Null when the series' mail is no longer kept. Prerequisites are not looked for yet. */
export async function submissionOf({ store }: Service, job: Job): Promise<Submission | null> {
  if (job.input.kind === "remote") return job.input.submission;
  const series = await new ParsedMailCache(store).seriesOf(job);
  if (!series) return null;
  const remarks = series.carried
    ? ["Only some patches were sent again; the others are taken from the version before."]
    : [];
  return { kind: "mail", series, prerequisites: [], remarks };
}

export async function withPrerequisites(
  service: Service,
  { job, submission }: { job: Job; submission: Submission },
  signal: AbortSignal,
): Promise<Submission> {
  if (submission.kind !== "mail") return submission;
  const { series } = submission;
  const known = await knownSeries(service, new ParsedMailCache(service.store), job, series);
  let archiveOutage: string | undefined;
  const prerequisites = await findPrerequisites(series, known, {
    archive: service.settings.archive,
    signal,
    onOutage: (reason) => {
      archiveOutage = reason;
    },
  });
  return { ...submission, prerequisites, archiveOutage };
}
