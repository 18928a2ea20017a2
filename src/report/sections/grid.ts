import { distinct, groupBy } from "../../util/collections.js";
import type { Block, Detail } from "../blocks.js";
import { faultsOf } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Finding, Report, Run } from "../types.js";
import { fileName } from "../words.js";

export type Outcome = "FAIL" | "flaky" | "as base" | "not ok" | "ok" | "skipped";

const WORST_FIRST: Outcome[] = ["FAIL", "flaky", "not ok", "as base", "ok", "skipped"];
const MAX_QUIET_ROWS = 4;
const MAX_COLUMNS = 12;

/** Tells what became of a run. Only what the series is blamed for is a `FAIL`. */
export function outcomes(report: Report): (run: Run) => Outcome {
  const atTip = report.findings.filter(({ kind, mended }) => kind === "test" && !mended);
  const byScript = groupBy(atTip, ({ script }) => script ?? "");
  const faults = new Set(faultsOf(report));
  const leaks = atTip.filter((one) => one.rule === "leak" && faults.has(one));
  return (run) => {
    if (run.failed === 0 && run.problem === null) {
      return run.skippedAll !== null || (run.skipped > 0 && run.passed === 0) ? "skipped" : "ok";
    }
    // One finding stands for a leak, whichever scripts reach it.
    if (run.failed === 0 && leaks.some(({ variants }) => variants.includes(run.variant))) return "FAIL";
    const found: Finding[] = (byScript.get(run.script) ?? []).filter(
      ({ variants }) => variants.length === 0 || variants.includes(run.variant),
    );
    if (found.some((one) => faults.has(one))) return "FAIL";
    if (found.some(({ status }) => status === "flaky")) return "flaky";
    return found.some(({ status }) => status === "preexisting") ? "as base" : "not ok";
  };
}

function cell(run: Run | undefined, outcomeOf: (run: Run) => Outcome): string {
  if (run === undefined) return "-";
  const outcome = outcomeOf(run);
  if (outcome === "ok") return `ok ${run.passed}`;
  return run.failed > 0 && outcome !== "as base" ? `${outcome} ${run.failed}` : outcome;
}

/** The worst outcome among the scripts that have no row, with a count unless all of them share it. */
function restCell(results: Outcome[], scripts: number): string {
  const worst = WORST_FIRST.find((outcome) => results.includes(outcome));
  if (worst === undefined) return "-";
  const amount = results.filter((outcome) => outcome === worst).length;
  return amount === scripts ? worst : `${amount} ${worst}`;
}

/** The variants that stand for a CI job which failed nothing. A column for each would make the grid too wide. */
function quietJobs({ ciJobs = [], runs }: Report, outcomeOf: (run: Run) => Outcome): Set<string> {
  const troubled = new Set(
    runs.filter((run) => !["ok", "skipped"].includes(outcomeOf(run))).map(({ variant }) => variant),
  );
  const quiet = new Set(ciJobs.map(({ name }) => name).filter((name) => !troubled.has(name)));
  return runs.every(({ variant }) => quiet.has(variant)) ? new Set() : quiet;
}

/** Scripts by variants. Those in trouble and the series' own have rows; the others share one. */
export function grid(report: Report, detail: Detail): Block[] {
  if (report.runs.length === 0) return [];
  const outcomeOf = outcomes(report);
  const own = new Set(report.selection.filter((choice) => choice.own).map(({ script }) => script));
  const hidden = quietJobs(report, outcomeOf);
  const visible = report.runs.filter(({ variant }) => !hidden.has(variant));
  const scripts = [...groupBy(visible, ({ script }) => script)].map(([script, runs]) => ({
    script,
    runs,
    rank: Math.min(...runs.map((run) => WORST_FIRST.indexOf(outcomeOf(run)))),
  }));
  const troubled = scripts.filter(({ rank }) => rank < WORST_FIRST.indexOf("ok"));
  const quiet = scripts.filter(({ rank, script }) => rank >= WORST_FIRST.indexOf("ok") && own.has(script));
  const wanted = [...troubled.sort((a, b) => a.rank - b.rank), ...quiet.slice(0, MAX_QUIET_ROWS)];
  const shown = new Set(wanted.slice(0, detail.items));
  if (scripts.length === shown.size + 1) for (const last of scripts) shown.add(last);
  const rest = scripts.filter((script) => !shown.has(script));

  const all = distinct([...report.variants, ...visible.map(({ variant }) => variant)]).filter(
    (name) => !hidden.has(name),
  );
  const variants = all.slice(0, MAX_COLUMNS);
  const more = all.length > variants.length ? [`(${all.length - variants.length} more)`] : [];
  const rows = [["", ...variants.map((name) => brief(name, 24)), ...more]];
  for (const { script, runs } of shown) {
    const cells = variants.map((name) =>
      cell(
        runs.find(({ variant }) => variant === name),
        outcomeOf,
      ),
    );
    rows.push([brief(fileName(script), 60), ...cells]);
  }
  if (rest.length > 0) {
    const runs = groupBy(
      rest.flatMap((script) => script.runs),
      ({ variant }) => variant,
    );
    const cells = variants.map((name) => restCell((runs.get(name) ?? []).map(outcomeOf), rest.length));
    rows.push([`${rest.length} ${shown.size > 0 ? "other " : ""}scripts`, ...cells]);
  }
  return [{ kind: "table", rows }];
}
