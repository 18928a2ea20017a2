import { brief } from "../../report/escape-controls.js";
import { capital } from "../../report/words.js";
import { colouredLines } from "./excerpt.js";
import { dotted, html } from "./html.js";
import { jobTitle } from "./job-labels.js";
import type { Page } from "./layout.js";
import type { LogPart } from "./log-part.js";
import type { Log } from "./logs.js";
import type { PublicJob } from "./queries.js";

function logTitle({ stage, run, finding }: Log): string {
  if (stage) return `${capital(stage)} log`;
  return brief(run ? `${run.script} (${run.variant})` : (finding?.script ?? "Log"), 200);
}

/** `name` is the last part of the address of the log as plain text. */
export function logPage(job: PublicJob, name: string, log: Log, part: LogPart): Page {
  const { lines, start, end, size, failure } = part;
  const title = logTitle(log);
  const links = [
    html`<a href="../../${job.id}">Report</a>`,
    log.finding && html`<a href="${name}.html#failure">The failure</a>`,
    html`<a href="${name}">Plain text${end - start < size && `, all ${Math.ceil(size / 1024)} KiB`}</a>`,
  ];
  const earlier = html`<nav class="pager"><a href="?from=0">Start</a> <a rel="prev" href="?to=${start}#end">↑ Earlier</a></nav>`;
  const later = html`<nav class="pager"><a href="?to=${size}#end">End</a> <a rel="next" href="?from=${end}">↓ Later</a></nav>`;
  const body = html`<h1>${title}</h1>
<p class="meta">${dotted([jobTitle(job), log.run && "after the last patch"])}</p>
<nav class="bar">${dotted(links)}</nav>
${start > 0 && earlier}
${size === 0 ? html`<p class="faint">The log is empty.</p>` : html`<pre class="log"><code>${colouredLines(lines, failure)}</code></pre>`}
<div id="end">${end < size && later}</div>`;
  return { title, body };
}
