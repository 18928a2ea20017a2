import { distinct, type Group, sum } from "../../util/collections.js";
import type { Block, Detail } from "../blocks.js";
import { brief } from "../escape-controls.js";
import { MAIL_WIDTH } from "../formats/wrap.js";
import { scriptsThatRan } from "../gaps.js";
import { type Outcome, outcomes } from "../outcomes.js";
import type { Report, Run } from "../types.js";
import { fileName } from "../words.js";

type OutcomeOf = (run: Run) => Outcome;

interface Row {
  name: string;
  runs: Run[];
}

const WORST_FIRST: Outcome[] = ["FAIL", "flaky", "not ok", "as base", "ok", "skipped"];
const MARKS = { FAIL: "FAILED", flaky: "flaky", "not ok": "unjudged", "as base": "old fail" };
const TITLE = "Tests passed";
const MAX_QUIET_ROWS = 4;
const MAX_COLUMNS = 12;

function worstOf(runs: Run[], outcomeOf: OutcomeOf): Outcome | undefined {
  const results = new Set(runs.map(outcomeOf));
  return WORST_FIRST.find((outcome) => results.has(outcome));
}

function isTrouble(outcome: Outcome | undefined): boolean {
  return outcome !== undefined && outcome !== "ok" && outcome !== "skipped";
}

function scriptsIn(runs: Run[]): number {
  return new Set(runs.map(({ script }) => script)).size;
}

/** "195/195", or "2 FAILED"; with no number when only the script as a whole failed. "in 3": of the row's scripts. */
function cell(row: Run[], name: string, outcomeOf: OutcomeOf): string {
  const runs = row.filter(({ variant }) => variant === name);
  const worst = worstOf(runs, outcomeOf);
  if (worst === undefined) return "not run";
  if (worst === "skipped") return worst;
  const [passed, failed] = [sum(runs, (run) => run.passed), sum(runs, (run) => run.failed)];
  if (worst === "ok")
    return `${passed}/${passed}${scriptsIn(runs) < scriptsIn(row) ? ` in ${scriptsIn(runs)}` : ""}`;
  return `${failed || ""} ${MARKS[worst]}${worst === "as base" && failed > 1 ? "s" : ""}`.trim();
}

/** Scripts in trouble have a row each, and so do the series' own as far as `most` rows go. The others share one. */
function rowsOf(report: Report, outcomeOf: OutcomeOf, { whole, items }: Detail, most: number): Row[] {
  const own = new Set(report.selection.filter((choice) => choice.own).map(({ script }) => script));
  const scripts = [...scriptsThatRan(report).values()];
  const rank = (runs: Run[]): number => WORST_FIRST.indexOf(worstOf(runs, outcomeOf) ?? "skipped");
  const troubled = scripts.filter((runs) => isTrouble(worstOf(runs, outcomeOf)));
  const quiet = scripts.filter(([{ script }]) => own.has(script));
  const isAllNamed = whole || scripts.length <= Math.min(most, MAX_QUIET_ROWS);
  const wanted = distinct([
    ...troubled.sort((a, b) => rank(a) - rank(b)),
    ...(isAllNamed ? [...quiet, ...scripts] : quiet.slice(0, MAX_QUIET_ROWS)),
  ]);
  const shown = wanted.slice(0, Math.min(items, Math.max(troubled.length, most - 1)));
  const rest = scripts.filter((runs) => !shown.includes(runs));
  const named = (runs: Group<Run>): Row => ({ name: brief(fileName(runs[0].script), 60), runs });
  if (rest.length < 2) return [...shown, ...rest].map(named);
  const name = `${rest.length} ${shown.length > 0 ? "more " : ""}scripts`;
  return [...shown.map(named), { name, runs: rest.flat() }];
}

function draw(rows: Row[], variants: string[], outcomeOf: OutcomeOf): string[][] {
  const cells = (runs: Run[]): string[] => variants.map((name) => cell(runs, name, outcomeOf));
  return [
    [TITLE, ...variants.map((name) => brief(name, 24))],
    ...rows.map(({ name, runs }) => [name, ...cells(runs)]),
  ];
}

function fitsMail([head = [], ...rows]: string[][]): boolean {
  const widths = head.map((title, at) => Math.max(title.length, ...rows.map((row) => row[at]?.length ?? 0)));
  return sum(widths, (width) => width + 2) <= MAIL_WIDTH;
}

/** "t3200" for "t3200-branch.sh", as people call it, if that tells the rows apart. */
function byNumber(rows: Row[]): Row[] {
  const short = rows.map((row) =>
    row.name.length > TITLE.length ? { ...row, name: row.name.replace(/^([a-z]\d+)-.*/i, "$1") } : row,
  );
  return distinct(short.map(({ name }) => name)).length === rows.length ? short : rows;
}

/** "7885" for "7885/7885", as the title says what is counted. */
function withoutTotals(rows: string[][]): string[][] {
  return rows.map((row) => row.map((text) => text.replace(/^(\d+)\/\1\b/, "$1")));
}

/** The table to show, and the variants that have a column in it. */
export interface Grid {
  blocks: Block[];
  variants: string[];
}

/** Scripts by variants. To fit a mail, names are shortened, jobs with no trouble lose their columns, and cells their totals. */
export function grid(report: Report, detail: Detail, mostRows: number): Grid {
  const outcomeOf = outcomes(report);
  const rows = rowsOf(report, outcomeOf, detail, mostRows);
  if (rows.length === 0) return { blocks: [], variants: [] };
  const runs = rows.flatMap((row) => row.runs);
  const used = new Set(runs.map(({ variant }) => variant));
  const troubled = new Set(runs.filter((run) => isTrouble(outcomeOf(run))).map(({ variant }) => variant));
  let variants = distinct([...report.variants, ...used])
    .filter((name) => used.has(name))
    .filter((name, at) => detail.whole || at < MAX_COLUMNS || troubled.has(name));
  const fits = (some: Row[]): boolean => detail.whole || fitsMail(draw(some, variants, outcomeOf));
  const short = byNumber(rows);
  for (const { name } of (report.ciJobs ?? []).toReversed()) {
    if (!fits(short) && !troubled.has(name) && variants.length > 1) {
      variants = variants.filter((variant) => variant !== name);
    }
  }
  const cells = draw(fits(rows) ? rows : short, variants, outcomeOf);
  return { blocks: [{ kind: "table", rows: fits(short) ? cells : withoutTotals(cells) }], variants };
}
