import type { Block } from "../../report/blocks.js";
import { FULL_DETAIL, outline } from "../../report/outline.js";
import type { Finding, Report, TrialMerge } from "../../report/types.js";
import { capital, elapsed } from "../../report/words.js";
import { patchTitle } from "../store/search-words.js";
import { colouredLines } from "./excerpt.js";
import { dotted, type Html, html, time, type Value } from "./html.js";
import { jobGrid } from "./job-grid.js";
import { authorLink, jobReason, jobState, jobTitle } from "./job-labels.js";
import type { Page } from "./layout.js";
import { logOfFinding, type Stage } from "./logs.js";
import type { PublicJob, RangeDiff } from "./queries.js";
import { runsTable } from "./runs-table.js";
import { discussionLink, mailUrl } from "./source-links.js";
import { type CheckedJob, changesSince, patchesSince, versionLinks, versionTable } from "./versions.js";

export interface ReportView {
  job: PublicJob;
  report: Report | undefined;
  versions: PublicJob[];
  earlier: CheckedJob | undefined;
  rangeDiff: RangeDiff | undefined;
  /** Null when the logs are no longer kept. */
  logs: Stage[] | null;
  archive: string | null;
}

const MERGE_TONES: Record<TrialMerge["result"], string> = {
  clean: "good",
  clash: "caution",
  "not tried": "faint",
};

function logLink({ job, logs }: ReportView, report: Report, found: Finding, name: string): Html | null {
  const log = logOfFinding(report, found);
  if (!log || !logs || (log.stage && !logs.includes(log.stage))) return null;
  return html`<a class="button" href="${job.id}/logs/${name}.html#failure">Open the log</a>`;
}

function draw(block: Block, view: ReportView, report: Report): Html | null {
  switch (block.kind) {
    case "opening":
      return html`<div class="verdict is-${block.tone}"><p class="headline">${block.headline}</p>${block.text && html`<p>${block.text}</p>`}</div>`;
    case "prose":
      return block.inset ? html`<p>${block.text}</p>` : html`<p class="lead">${block.text}</p>`;
    case "heading": {
      const name = `finding-${report.findings.indexOf(block.finding) + 1}`;
      return html`<h3 id="${name}"><span class="${block.tone}">${[block.label, block.title].filter(Boolean).join(" - ")}</span>
<code class="faint">${block.place}</code> ${logLink(view, report, block.finding, name)}</h3>`;
    }
    case "list":
      return html`<p class="lead">${block.intro}</p><ul>${block.items.map((item) => html`<li>${item}</li>`)}</ul>`;
    case "excerpt":
      return html`<pre><code>${colouredLines(block.lines)}</code></pre>`;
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

/** How the base was found and the project recognised, of which a reply says little. */
function setting({ base, profile }: Report): Html {
  const fact = (name: string, values: Value[]): Html | false =>
    values.length > 0 && html`<dt>${name}</dt><dd>${values.map((value) => html`<div>${value}</div>`)}</dd>`;
  return html`<dl class="facts">${[
    fact("Base", base ? [dotted([html`<code>${base.commit}</code>`, base.branch, base.why])] : []),
    fact("Applied first", base?.prerequisites ?? []),
    fact("Turned down", base?.tried ?? []),
    fact("Profile", [profile]),
  ]}</dl>`;
}

function details(view: ReportView, report: Report, versions: Value): Value[] {
  const { job, logs, archive } = view;
  const { series, runs, unrun, trialMerges: merges = [] } = report;
  const tools = Object.entries(report.tools ?? {});
  return [
    html`<div class="report">${outline(report, FULL_DETAIL).map((block) => draw(block, view, report))}</div>`,
    series.patches.length > 0 &&
      section("patches", "Patches", [patchList(report, archive), jobGrid(job.id, report, logs ?? [])]),
    versions,
    merges.length > 0 && section("merges", "Trial merges", trialMerges(merges)),
    runs.length + unrun.length > 0 &&
      section(
        "runs",
        "Scripts",
        runsTable(report, { path: `${job.id}`, hasLogs: logs !== null, all: false }),
      ),
    section("setting", "Setting", setting(report)),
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

export function reportPage(view: ReportView): Page {
  const { job, report, versions, earlier, rangeDiff, logs, archive } = view;
  const facts = [
    jobState(job),
    authorLink(job, "../"),
    time(job.finishedAt ?? job.createdAt),
    report && elapsed(report.seconds),
    discussionLink(job, report, archive),
    ...(logs ?? []).map((stage) => html`<a href="${job.id}/logs/${stage}.html">${capital(stage)} log</a>`),
    rangeDiff && html`<a href="#range-diff">Range-diff</a>`,
    report && html`<a href="${job.id}.json">JSON</a>`,
  ];
  const changes = earlier && report && changesSince(earlier, report);
  const history =
    versions.length > 1 &&
    section("versions", "Versions", [
      versionTable(job, versions),
      changes,
      rangeDiff && patchesSince(rangeDiff),
    ]);
  const body = html`<h1>${jobTitle(job)}</h1>
<p class="meta">${dotted(facts)}</p>
${versionLinks(job, versions)}
${report ? details(view, report, history) : [whyNoReport(job), history]}`;
  const unfinished = job.state === "queued" || job.state === "running";
  return { title: jobTitle(job), refresh: unfinished, body };
}

export function scriptsPage(job: PublicJob, report: Report, hasLogs: boolean): Page {
  const path = `../${job.id}`;
  const body = html`<h1>All scripts</h1><p class="meta"><a href="${path}">${jobTitle(job)}</a></p>
${runsTable(report, { path, hasLogs, all: true })}`;
  return { title: `Scripts of ${jobTitle(job)}`, body };
}
