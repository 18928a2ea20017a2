import type { StoredIndex } from "../../select/coverage/index/index-store.js";
import type { PoolStatus } from "../../workers/pool-status.js";
import type { Health } from "../health.js";
import type { Service } from "../service.js";
import { readPoolStatus } from "../worker-status.js";
import { about } from "./about.js";
import { type Html, html, table, time } from "./html.js";
import { authorLink, jobReason, jobState, jobTitle } from "./job-labels.js";
import type { Page } from "./layout.js";
import { type JobList, type ListRequest, listJobs, type PublicJob, publicQueue } from "./queries.js";

const PAGE_SIZE = 50;
/** A search finds the others. */
const MAX_QUEUED = 20;

function jobTable(jobs: PublicJob[], empty: string): Html {
  if (jobs.length === 0) return html`<p class="faint">${empty}</p>`;
  const rows = jobs.map((job) => [
    jobState(job),
    html`<a href="reports/${job.id}">${jobTitle(job)}</a>${job.reason && html`<div class="why">${jobReason(job)}</div>`}`,
    authorLink(job, "./"),
    time(job.createdAt),
  ]);
  return table(["State", "Series", "Author", "Arrived"], rows, "jobs");
}

function pager({ jobs, hasNewer, hasOlder }: JobList, { search, author }: ListRequest): Html | false {
  const link = (label: string, rel: string, position: Record<string, string>): Html => {
    const query = new URLSearchParams({
      ...(search && { q: search }),
      ...(author && { author }),
      ...position,
    });
    return html`<a rel="${rel}" href="./?${String(query)}">${label}</a>`;
  };
  const [first, last] = [jobs[0], jobs.at(-1)];
  const links = [
    (hasNewer || (hasOlder && !first)) && link("Newest", "first", {}),
    hasNewer && first && link("← Newer", "prev", { after: String(first.id) }),
    hasOlder && last && link("Older →", "next", { before: String(last.id) }),
  ];
  return links.some(Boolean) && html`<nav class="pager">${links}</nav>`;
}

const WORKER_TONES: Record<string, string> = { idle: "good", busy: "good", refused: "bad", gone: "bad" };

/** The site may be public, so the reasons, which can name hosts and paths, are left to `bot status`. */
function workersSection({ trouble, workers }: PoolStatus): Html {
  const rows = workers.map(({ name, state, running, jobs, version }) => [
    html`<span class="word ${WORKER_TONES[state] ?? "faint"}">${state}</span>`,
    name,
    state === "refused" ? "" : `${running} of ${jobs}`,
    version,
  ]);
  return html`<h2>Workers</h2>
${trouble !== null && html`<p class="caution">Checks are waiting for workers.</p>`}
${rows.length > 0 && table(["State", "Worker", "Jobs in use", "Version"], rows)}`;
}

function presentState({ store }: Service, health: Health): Html {
  const failing = Object.entries(health.summary().parts).filter(([, state]) => state === "failing");
  const queue = publicQueue(store, MAX_QUEUED);
  const more = queue.length - queue.jobs.length;
  const pool = readPoolStatus(store);
  return html`${failing.length > 0 && html`<p class="caution">In trouble: ${failing.map(([name]) => name).join(", ")}.</p>`}
<h2>Queue</h2>
${jobTable(queue.jobs, "Nothing is waiting.")}
${more > 0 && html`<p class="faint">And ${more} more.</p>`}
${pool && workersSection(pool)}`;
}

export function frontPage(
  service: Service,
  health: Health,
  request: ListRequest,
  index: StoredIndex | undefined,
): Page {
  const { settings, store } = service;
  const { search, author } = request;
  const list = listJobs(store, request, PAGE_SIZE);
  const empty = search ? "No author, title or Message-ID has all of these words." : "None.";
  const rows = html`${jobTable(list.jobs, empty)}${pager(list, request)}`;
  const titled = (title: string): Page => ({ title, search, body: html`<h1>${title}</h1>${rows}` });
  if (search) return titled(`Search: ${search}`);
  if (author) return titled(`Series by ${author}`);
  if (list.hasNewer) return titled("Older series");
  const body = html`<h1>Test results for ${settings.config.list.address ?? settings.profile.name}</h1>
${about(settings, index)}
${presentState(service, health)}
<h2>Recent series</h2>
${rows}
<p class="faint">Series that touch nothing the bot tests are left out here. A search finds them.</p>`;
  return { body };
}
