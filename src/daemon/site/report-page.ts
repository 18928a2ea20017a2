import type { Block } from "../../report/blocks.js";
import { FULL_DETAIL, outline } from "../../report/outline.js";
import type { Report, TrialMerge } from "../../report/types.js";
import { capital, elapsed } from "../../report/words.js";
import { patchTitle } from "./compare-reports.js";
import { colouredExcerpt } from "./excerpt.js";
import { dotted, type Html, html, time, type Value } from "./html.js";
import { jobGrid } from "./job-grid.js";
import { authorLink, jobReason, jobState, jobTitle } from "./job-labels.js";
import { page } from "./layout.js";
import type { Stage } from "./logs.js";
import type { PublicJob } from "./queries.js";
import { runsTable } from "./runs-table.js";
import { discussionLink, mailUrl } from "./source-links.js";
import { type CheckedJob, changesSince, versionLinks, versionTable } from "./versions.js";

export interface ReportView {
  job: PublicJob;
  report: Report | undefined;
  versions: PublicJob[];
  earlier: CheckedJob | undefined;
  /** Null when the logs are no longer kept. */
  logs: Stage[] | null;
  archive: string | null;
}

const MERGE_TONES: Record<TrialMerge["result"], string> = {
  clean: "good",
  clash: "caution",
  "not tried": "faint",
};

function draw(block: Block): Html | null {
  switch (block.kind) {
    case "opening":
      return html`<div class="verdict is-${block.tone}"><p class="headline">${block.headline}</p>${block.text && html`<p>${block.text}</p>`}</div>`;
    case "prose":
      return block.inset ? html`<p>${block.text}</p>` : html`<p class="lead">${block.text}</p>`;
    case "heading":
      return html`<h3><span class="${block.tone}">${[block.label, block.title].filter(Boolean).join(" - ")}</span>
<code class="faint">${block.place}</code></h3>`;
    case "list":
      return html`<p class="lead">${block.intro}</p><ul>${block.items.map((item) => html`<li>${item}</li>`)}</ul>`;
    case "excerpt":
      return colouredExcerpt(block.lines);
    case "quote":
      return html`<pre><code>${block.lines.join("\n")}</code></pre>`;
    case "verbatim":
      return html`<p>${block.intro}</p><pre class="copy"><code>${block.lines.join("\n")}</code></pre>`;
    case "table":
      // The page has every run, in place of the reply's short table.
      return null;
  }
}

function section(id: string, title: string, content: Value): Html {
  return html`<h2 id="${id}">${title}</h2>\n${content}\n`;
}

function patchList({ series }: Report, archive: string | null): Html {
  const items = series.patches.map(({ number, subject, messageId }) => {
    const [url, title] = [mailUrl(archive, messageId), patchTitle(subject) || subject];
    return html`<li value="${number}">${url === null ? title : html`<a href="${url}">${title}</a>`}</li>`;
  });
  return html`<ol class="patches">${items}</ol>`;
}

function trialMerges(merges: TrialMerge[]): Html {
  const items = merges.map(({ branch, commit, result, reason }) => {
    const word = html`<span class="${MERGE_TONES[result]}">${result}</span>`;
    return html`<dt>${branch}</dt><dd>${dotted([word, html`<code>${commit.slice(0, 10)}</code>`, reason])}</dd>`;
  });
  return html`<dl class="facts">${items}</dl>`;
}

function toolVersions(tools: [string, string][]): Html {
  return html`<dl class="facts">${tools.map(([name, version]) => html`<dt>${name}</dt><dd><code>${version}</code></dd>`)}</dl>`;
}

function details({ job, logs, archive }: ReportView, report: Report, versions: Value): Value[] {
  const { series, runs, trialMerges: merges = [] } = report;
  const tools = Object.entries(report.tools ?? {});
  return [
    html`<div class="report">${outline(report, FULL_DETAIL).map(draw)}</div>`,
    series.patches.length > 0 &&
      section("patches", "Patches", [patchList(report, archive), jobGrid(job.id, report, logs ?? [])]),
    versions,
    merges.length > 0 && section("merges", "Trial merges", trialMerges(merges)),
    runs.length > 0 && section("runs", "Runs", runsTable(job.id, report, logs !== null)),
    tools.length > 0 && section("tools", "Tools", toolVersions(tools)),
  ];
}

function whyNoReport(job: PublicJob): Html {
  const why = jobReason(job);
  const words = {
    queued: "It waits for its turn.",
    running: "It is being checked.",
    done: "The report is no longer kept.",
  } as Partial<Record<PublicJob["state"], string>>;
  return html`<div class="verdict"><p class="headline">${words[job.state] ?? "It was not checked."}</p>
${why && html`<p>${why.replace(/\.?$/, ".")}</p>`}</div>`;
}

export function reportPage(view: ReportView): string {
  const { job, report, versions, earlier, logs, archive } = view;
  const facts = [
    jobState(job),
    authorLink(job, "../"),
    time(job.finishedAt ?? job.createdAt),
    report && elapsed(report.seconds),
    discussionLink(job, report, archive),
    ...(logs ?? []).map((stage) => html`<a href="${job.id}/logs/${stage}">${capital(stage)} log</a>`),
    report && html`<a href="${job.id}.json">JSON</a>`,
  ];
  const changes = earlier && report && changesSince(earlier, report);
  const history =
    versions.length > 1 && section("versions", "Versions", [versionTable(job, versions), changes]);
  const body = html`<h1>${jobTitle(job)}</h1>
<p class="meta">${dotted(facts)}</p>
${versionLinks(job, versions)}
${report ? details(view, report, history) : [whyNoReport(job), history]}`;
  const unfinished = job.state === "queued" || job.state === "running";
  return page({ title: jobTitle(job), root: "../", refresh: unfinished }, body);
}
