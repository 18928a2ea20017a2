import type { Report } from "../../report/types.js";
import { elapsed } from "../../report/words.js";
import { dotted, type Html, html } from "./html.js";
import { type Cell, type JobResult, jobResults } from "./job-results.js";
import type { Stage } from "./logs.js";

const MARKS: Record<Cell, { sign: string; tone: string; meaning: string }> = {
  pass: { sign: "✓", tone: "good", meaning: "passes with the series applied up to here" },
  fail: { sign: "✗", tone: "bad", meaning: "at fault" },
  suspect: { sign: "?", tone: "caution", meaning: "one of these is at fault" },
  none: { sign: "·", tone: "faint", meaning: "no result for this patch" },
};

const TONES: Record<JobResult["result"], string> = {
  pass: "good",
  fail: "bad",
  unclear: "caution",
  "not run": "faint",
};

/** Jobs are the rows, as a patch's number makes a narrower column than a job's name. */
export function jobGrid(jobId: number, report: Report, logs: Stage[]): Html | false {
  const results = jobResults(report);
  const rows = results.map(({ name, result, cells, note, seconds, log }) => {
    const link = log && logs.includes(log) && html`<a href="${jobId}/logs/${log}.html">log</a>`;
    const marks = cells.map((cell) => html`<td class="mark ${MARKS[cell].tone}">${MARKS[cell].sign}</td>`);
    return html`<tr><th scope="row">${name}</th><td class="word ${TONES[result]}">${result}</td>${marks}
<td class="note">${dotted([link, seconds !== undefined && elapsed(seconds), note])}</td></tr>\n`;
  });
  const used = new Set<string>(results.flatMap(({ cells }) => cells));
  const legend = Object.entries(MARKS)
    .filter(([cell]) => used.has(cell))
    .map(
      ([, { sign, tone, meaning }]) => html`<span><span class="${tone}">${sign}</span> ${meaning}</span> `,
    );
  const numbers = report.series.patches.map(
    ({ number }) => html`<th scope="col" class="mark">${number}</th>`,
  );
  return (
    rows.length > 0 &&
    html`<div class="scroll"><table class="matrix">
<thead><tr><th scope="col">Job</th><th scope="col">Series</th>${numbers}<td></td></tr></thead>
<tbody>${rows}</tbody></table></div>
<p class="legend">${legend}</p>`
  );
}
