import { type Outcome, outcomes } from "../../report/sections/grid.js";
import type { Report, Run } from "../../report/types.js";
import { count } from "../../report/words.js";
import { distinct, type Group, groupBy } from "../../util/collections.js";
import { type Html, html, table } from "./html.js";

const TONES: Partial<Record<Outcome, string>> = { FAIL: "bad", ok: "good", skipped: "faint" };
const NOT_RUN = html`<span class="faint">not run</span>`;
/** Quiet scripts are folded away once the table has this many rows. */
const MAX_OPEN_ROWS = 12;

function describe({ problem, skippedAll, passed, failed, skipped, knownBroken, seconds }: Run): string {
  const counts =
    `${passed} passed${failed ? `, ${failed} failed` : ""}${skipped ? `, ${skipped} skipped` : ""}` +
    (knownBroken ? `, ${count(knownBroken, "known breakage")}` : "");
  return `${problem ?? skippedAll ?? counts}; ${seconds} s`;
}

/** Every script in every variant: those at fault first, then others in trouble, then the series' own. */
export function runsTable(jobId: number, report: Report, hasLogs: boolean): Html {
  const outcomeOf = outcomes(report);
  const numbers = new Map(report.runs.map((run, index) => [run, index + 1]));
  const selected = new Map(report.selection.map((choice) => [choice.script, choice]));
  const variants = distinct([...report.variants, ...report.runs.map(({ variant }) => variant)]);
  const cell = (run: Run | undefined): Html => {
    if (!run) return NOT_RUN;
    const outcome = outcomeOf(run);
    const text = `${outcome} ${(outcome === "ok" ? run.passed : run.failed) || ""}`.trim();
    const tone = TONES[outcome] ?? "caution";
    return hasLogs && run.log !== null
      ? html`<a class="${tone}" title="${describe(run)}" href="${jobId}/logs/${numbers.get(run)}">${text}</a>`
      : html`<span class="${tone}" title="${describe(run)}">${text}</span>`;
  };
  const urgency = (runs: Group<Run>): number => {
    if (runs.some((run) => outcomeOf(run) === "FAIL")) return 3;
    if (runs.some(({ failed, problem }) => failed > 0 || problem !== null)) return 2;
    return selected.get(runs[0].script)?.own ? 1 : 0;
  };
  const scripts = [...groupBy(report.runs, ({ script }) => script)]
    .map(([script, runs]) => ({ script, runs, urgency: urgency(runs) }))
    .sort((a, b) => b.urgency - a.urgency);
  const draw = (some: typeof scripts): Html => {
    const rows = some.map(({ script, runs }) => [
      html`<code>${script}</code>`,
      ...variants.map((name) => cell(runs.find(({ variant }) => variant === name))),
      selected.get(script)?.reason,
    ]);
    return table(["Script", ...variants, "Why it ran"], rows, "grid");
  };
  const open = Math.max(MAX_OPEN_ROWS, scripts.filter((script) => script.urgency > 0).length);
  const rest = scripts.slice(open);
  return html`<p class="faint">After the last patch. ${hasLogs ? "Each result links to its log." : "The logs are no longer kept."}</p>
${draw(scripts.slice(0, open))}
${rest.length > 0 && html`<details><summary>Show ${count(rest.length, "more script")}, with no failure</summary>${draw(rest)}</details>`}`;
}
