import type { Report } from "../../report/types.js";
import { compareReports } from "./compare-reports.js";
import { type Html, html, table, time } from "./html.js";
import { jobReason, jobState, versionName } from "./job-labels.js";
import type { PublicJob, RangeDiff } from "./queries.js";
import { rangeDiffView } from "./range-diff.js";

export interface CheckedJob {
  job: PublicJob;
  report: Report;
}

/** The check to compare with: the one that a retest repeats, else the last before it that has a judgement. */
export function earlierCheck(job: PublicJob, versions: PublicJob[]): PublicJob | undefined {
  const at = versions.findIndex(({ id }) => id === job.id);
  const judged = versions.slice(0, at).filter(({ verdict }) => verdict === "pass" || verdict === "fail");
  return judged.find(({ id }) => id === job.repeats) ?? judged.at(-1);
}

export function versionLinks(job: PublicJob, versions: PublicJob[]): Html | false {
  const links = versions.map((one) => {
    const current = one.id === job.id && html` aria-current="page"`;
    return html`<a href="${one.id}"${current}>${versionName(one)} ${jobState(one)}</a>`;
  });
  return versions.length > 1 && html`<nav class="versions" aria-label="Versions and retests">${links}</nav>`;
}

export function versionTable(job: PublicJob, versions: PublicJob[]): Html {
  const rows = versions.map((one) => [
    jobState(one),
    html`${one.id === job.id ? `${versionName(one)}, this page` : html`<a href="${one.id}">${versionName(one)}</a>`}
${one.reason && html`<div class="why">${jobReason(one)}</div>`}`,
    time(one.createdAt),
  ]);
  return table(["State", "Version", "Arrived"], rows, "jobs");
}

export function changesSince(earlier: CheckedJob, report: Report): Html {
  const changes = compareReports(earlier.report, report).map(
    ({ label, text, tone }) => html`<dt class="${tone}">${label}</dt><dd>${text}</dd>`,
  );
  return html`<h3>Since <a href="${earlier.job.id}">${versionName(earlier.job)}</a></h3><dl class="facts changes">${changes}</dl>`;
}

export function patchesSince({ since, text }: RangeDiff): Html {
  return html`<h3 id="range-diff">Range-diff against <a href="${since.id}">${versionName(since)}</a></h3>${rangeDiffView(text)}`;
}
