import { type Outcome, outcomes } from "../../report/outcomes.js";
import type { Report, Run } from "../../report/types.js";
import { count } from "../../report/words.js";
import { distinct, groupBy } from "../../util/collections.js";
import { type Html, html } from "./html.js";

const TONES: Partial<Record<Outcome, string>> = { FAIL: "bad", ok: "good", skipped: "faint" };
const WORDS: Partial<Record<Outcome, string>> = { "as base": "as on base", "not ok": "not judged" };
/** Past so many rows, a report's page leaves the quiet scripts to a page of their own. */
const FEW_ROWS = 12;

function describe({ problem, skippedAll, passed, failed, skipped, knownBroken, seconds }: Run): string {
  const counts =
    `${passed} passed${failed ? `, ${failed} failed` : ""}${skipped ? `, ${skipped} skipped` : ""}` +
    (knownBroken ? `, ${count(knownBroken, "known breakage")}` : "");
  return `${problem ?? skippedAll ?? counts}; ${seconds} s`;
}

function resultOf({ passed, failed }: Run, outcome: Outcome): string {
  const score = `${passed}/${passed + failed}`;
  if (outcome === "ok") return score;
  return `${WORDS[outcome] ?? outcome}${failed > 0 ? ` ${score}` : ""}`;
}

/** Scripts by variants: those in trouble first, then the series' own. `path` leads to the report. */
export function runsTable(
  report: Report,
  { path, hasLogs, all }: { path: string; hasLogs: boolean; all: boolean },
): Html {
  const outcomeOf = outcomes(report);
  const numbers = new Map(report.runs.map((run, index) => [run, index + 1]));
  const selected = new Map(report.selection.map((choice) => [choice.script, choice]));
  const runsOf = groupBy(report.runs, ({ script }) => script);
  const unrunOf = groupBy(report.unrun, ({ script }) => script);
  const variants = distinct([
    ...report.variants,
    ...report.runs.map(({ variant }) => variant),
    ...report.unrun.flatMap((unrun) => unrun.variants),
  ]);
  const result = (run: Run): Html => {
    const outcome = outcomeOf(run);
    const [text, tone] = [resultOf(run, outcome), TONES[outcome] ?? "caution"];
    const place = outcome === "ok" || outcome === "skipped" ? "" : "#failure";
    return hasLogs && run.log !== null
      ? html`<a class="${tone}" title="${describe(run)}" href="${path}/logs/${numbers.get(run)}.html${place}">${text}</a>`
      : html`<span class="${tone}" title="${describe(run)}">${text}</span>`;
  };
  // A phone has no room for the columns, so there each cell shows the name of its variant.
  const cell = (script: string, name: string): Html => {
    const run = runsOf.get(script)?.find(({ variant }) => variant === name);
    if (run) return html`<td data-variant="${name}">${result(run)}</td>`;
    const reason = unrunOf.get(script)?.find((unrun) => unrun.variants.includes(name))?.reason;
    if (reason === undefined) return html`<td></td>`;
    return html`<td data-variant="${name}"><span class="faint" title="${reason}">not run</span></td>`;
  };
  const urgency = (script: string): number => {
    const runs: Run[] = runsOf.get(script) ?? [];
    if (runs.some((run) => outcomeOf(run) === "FAIL")) return 3;
    if (runs.some(({ failed, problem }) => failed > 0 || problem !== null)) return 2;
    return selected.get(script)?.own ? 1 : 0;
  };
  const scripts = distinct([...runsOf.keys(), ...unrunOf.keys()])
    .map((script) => ({ script, urgency: urgency(script) }))
    .sort((a, b) => b.urgency - a.urgency);
  const headings = ["Script", ...variants, "Why it was chosen"].map(
    (text) => html`<th scope="col">${text}</th>`,
  );
  const shown = all ? scripts : scripts.filter((script, index) => script.urgency > 0 || index < FEW_ROWS);
  const rows = shown.map(
    ({ script }) =>
      html`<tr><td><code>${script}</code></td>${variants.map((name) => cell(script, name))}<td>${selected.get(script)?.reason}</td></tr>\n`,
  );
  const more = count(scripts.length - shown.length, "more script");
  return html`<p class="faint">Tests that pass after the last patch, of those that ran. ${hasLogs ? "Each result links to its log." : "The logs are no longer kept."}</p>
<div class="scroll"><table class="grid"><thead><tr>${headings}</tr></thead>
<tbody>${rows}</tbody></table></div>
${shown.length < scripts.length && html`<p><a href="${path}/scripts">Show ${more}, with no failure</a></p>`}`;
}
