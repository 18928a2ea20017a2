import type { PoolStatus } from "../../workers/pool-status.js";
import type { Health } from "../health.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";
import { readPoolStatus } from "../worker-status.js";
import { type Html, html, page, table, time } from "./html.js";

const PAGE = 50;
const TONES: Record<string, string> = { pass: "good", fail: "bad", error: "caution", running: "caution" };

export function jobTitle({ title, version, retest }: Job): string {
  return `${version > 1 ? `v${version}: ` : ""}${title || "(no subject)"}${retest ? " (retest)" : ""}`;
}

export function jobState({ state, verdict }: Job): Html {
  const word = verdict ?? state;
  return html`<span class="word ${TONES[word] ?? "faint"}">${word}</span>`;
}

/** The site may be public, so it shows the name without the address where there is one. */
export function jobAuthor({ author }: Job): string {
  return author.replace(/ <[^<>]*>$/, "");
}

/** Why the bot failed, for good or for now, can name its hosts and paths. */
export function publicReason({ state, verdict, reason }: Job): string | null {
  if (verdict === "error") return null;
  return state === "queued" && reason !== null
    ? "the bot met trouble of its own, and will try again"
    : reason;
}

function jobTable(jobs: Job[], empty: string): Html {
  if (jobs.length === 0) return html`<p class="faint">${empty}</p>`;
  const rows = jobs.map((job) => [
    jobState(job),
    html`<a href="reports/${job.id}">${jobTitle(job)}</a>${publicReason(job) && html`<div class="faint">${publicReason(job)}</div>`}`,
    jobAuthor(job),
    time(job.createdAt),
  ]);
  return table(["State", "Series", "Author", "Arrived"], rows, "jobs");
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

export function frontPage({ settings, store }: Service, health: Health, before: number | undefined): string {
  const { list, reply } = settings.config;
  const queue = store.jobs.queue(PAGE, "public");
  const more = store.jobs.queueLength("public") - queue.length;
  const recent = store.jobs.recent(PAGE, before, "public");
  const failing = Object.entries(health.summary().parts).filter(([, state]) => state === "failing");
  const pool = readPoolStatus(store);
  const body = html`<h1>${list.address ?? settings.profile.name}</h1>
<p class="faint">Reply mode: ${reply.mode}.</p>
${failing.length > 0 && html`<p class="caution">In trouble: ${failing.map(([name]) => name).join(", ")}.</p>`}
<h2>Queue</h2>
${jobTable(queue, "Nothing is waiting.")}
${more > 0 && html`<p class="faint">And ${more} more.</p>`}
${pool && workersSection(pool)}
<h2>Recent series</h2>
${jobTable(recent, "None yet.")}
${recent.length === PAGE && html`<p><a href="?before=${recent.at(-1)?.id}">Older</a></p>`}`;
  return page({ title: "patchtap", root: "./", refresh: before === undefined }, body);
}
