import type { Block } from "../../report/blocks.js";
import { FULL_DETAIL, outline } from "../../report/outline.js";
import { type Outcome, outcomes } from "../../report/sections/grid.js";
import type { Report, Run } from "../../report/types.js";
import { distinct, groupBy } from "../../util/collections.js";
import type { Job } from "../store/jobs.js";
import { jobAuthor, jobState, jobTitle, publicReason } from "./front-page.js";
import { type Html, html, page, table, time } from "./html.js";

const TONES: Partial<Record<Outcome, string>> = { FAIL: "bad", ok: "good", skipped: "faint" };

function draw(block: Block): Html | null {
  switch (block.kind) {
    case "opening":
      return html`<p class="verdict ${block.tone}">${block.headline}</p><p>${block.text}</p>`;
    case "prose":
      return html`<p>${block.text}</p>`;
    case "heading":
      return html`<h3><span class="${block.tone}">${[block.label, block.title].filter(Boolean).join(" - ")}</span>
<code class="faint">${block.place}</code></h3>`;
    case "list":
      return html`<p>${block.intro}</p><ul>${block.items.map((item) => html`<li>${item}</li>`)}</ul>`;
    case "excerpt":
    case "quote":
      return html`<pre>${block.lines.join("\n")}</pre>`;
    case "verbatim":
      return html`<p>${block.intro}</p><pre>${block.lines.join("\n")}</pre>`;
    case "table":
      // The page has the whole grid in place of the reply's short one.
      return null;
  }
}

function grid(job: Job, report: Report, hasLogs: boolean): Html | null {
  if (report.runs.length === 0) return null;
  const outcomeOf = outcomes(report);
  const numbers = new Map(report.runs.map((run, index) => [run, index + 1]));
  const reasons = new Map(report.selection.map(({ script, reason }) => [script, reason]));
  const variants = distinct([...report.variants, ...report.runs.map(({ variant }) => variant)]);
  const cell = (run: Run | undefined): Html => {
    if (!run) return html`<span class="faint">not run</span>`;
    const outcome = outcomeOf(run);
    const text = `${outcome} ${(outcome === "ok" ? run.passed : run.failed) || ""}`.trim();
    const counts = `${run.passed} passed, ${run.failed} failed, ${run.skipped} skipped, ${run.knownBroken} known breakages`;
    const hint = `${run.problem ?? run.skippedAll ?? counts}; ${run.seconds} s`;
    const tone = TONES[outcome] ?? "caution";
    return hasLogs && run.log !== null
      ? html`<a class="${tone}" title="${hint}" href="${job.id}/logs/${numbers.get(run)}">${text}</a>`
      : html`<span class="${tone}" title="${hint}">${text}</span>`;
  };
  const isQuiet = (runs: Run[]): number =>
    Number(runs.every((run) => run.failed === 0 && run.problem === null));
  const rows = [...groupBy(report.runs, ({ script }) => script)]
    .sort(([, a], [, b]) => isQuiet(a) - isQuiet(b))
    .map(([script, runs]) => [
      html`<code>${script}</code>`,
      ...variants.map((name) => cell(runs.find(({ variant }) => variant === name))),
      reasons.get(script),
    ]);
  return html`<h2>Runs</h2>
<p class="faint">${hasLogs ? "Each result links to its full log." : "The logs are no longer kept."}</p>
${table(["Script", ...variants, "Why it ran"], rows, "grid")}`;
}

function patches({ series }: Report, archive: string | null): Html | false {
  const items = series.patches.map(({ subject, messageId }) => {
    if (archive === null || messageId === null) return html`<li>${subject}</li>`;
    const id = encodeURIComponent(Buffer.from(messageId).toString()).replaceAll("%40", "@");
    return html`<li><a href="${archive.replace(/\/+$/, "")}/${id}/">${subject}</a></li>`;
  });
  return items.length > 0 && html`<h2>Patches</h2><ol>${items}</ol>`;
}

export function reportPage(
  job: Job,
  { report, hasLogs, archive }: { report: Report | undefined; hasLogs: boolean; archive: string | null },
): string {
  const unfinished = job.state === "queued" || job.state === "running";
  const why =
    job.state === "done"
      ? "The report is no longer kept."
      : publicReason(job) && `Not checked: ${publicReason(job)}.`;
  const body = html`<h1>${jobTitle(job)}</h1>
<p class="faint">${jobState(job)} · ${jobAuthor(job)} · ${time(job.finishedAt ?? job.createdAt)}
${report && html`· ${report.seconds} s · <a href="${job.id}.json">JSON</a>`}</p>
${report ? [outline(report, FULL_DETAIL).map(draw), grid(job, report, hasLogs), patches(report, archive)] : html`<p>${why}</p>`}`;
  return page({ title: `${jobTitle(job)} - patchtap`, root: "../", refresh: unfinished }, body);
}
