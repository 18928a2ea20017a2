import { adviceOf, culprit, faultsOf, howOften, laterClause, placeOf } from "../describe-faults.js";
import { plainLine, plainText } from "../escape-controls.js";
import { headline } from "../headline.js";
import { outcomes } from "../outcomes.js";
import { summary } from "../sections/failures.js";
import { describeBase, remarksFor } from "../sections/opening.js";
import type { Finding, Report, Run } from "../types.js";
import { capital, elapsed } from "../words.js";

interface Point {
  ok: boolean;
  name: string;
  directive?: string;
  notes?: (string | null | undefined)[];
}

function comments(texts: readonly (string | null | undefined)[]): string[] {
  return texts.flatMap((text) => (text ? plainText(text).split("\n") : [])).map((line) => `# ${line}`);
}

/** An unescaped "# TODO" or "# SKIP" in a title would turn a failure into a pass. */
function escaped(text: string): string {
  return plainLine(text).replace(/[\\#]/g, "\\$&");
}

function findingPoint(found: Finding, report: Report): Point {
  const patch = culprit(found, report);
  const later = laterClause(found);
  const often = howOften(found.counts);
  const excuse = found.addedBySeries ? "flaky, and added by the series" : "flaky";
  return {
    ok: false,
    name: `${found.kind}: ${summary(found)}${patch === null ? "" : ` (${patch})`}`,
    directive: { new: undefined, flaky: `TODO ${excuse}`, preexisting: "TODO fails on the base too" }[
      found.status
    ],
    notes: [
      found.test === null ? null : found.message,
      later && `${capital(later)}.`,
      often && `It ${often}.`,
      found.excerpt,
      found.baseExcerpt && `On the base it fails in another way:\n${found.baseExcerpt}`,
      ...(found.followers ?? []).map(({ test, title }) => `Also fails: test ${test}, ${title}`),
      found.reproduce && `To reproduce: ${found.reproduce}`,
    ],
  };
}

/** A failed run counts only if the series is blamed for something in it. */
function runPoint(run: Run, outcome: string): Point {
  const name = `${run.script} (${run.variant})`;
  if (run.skippedAll !== null && outcome === "skipped")
    return { ok: true, name, directive: `SKIP ${run.skippedAll}` };
  const tally = `${run.passed} passed, ${run.failed} failed, ${run.skipped} skipped, ${run.knownBroken} known broken`;
  const point = { ok: true, name: `${name}: ${tally}, ${elapsed(run.seconds)}` };
  if (outcome === "ok" || outcome === "skipped") return point;
  const notes = [run.problem && `The script ${run.problem}.`, run.log && `Log: ${run.log}`];
  return {
    ...point,
    ok: false,
    directive: outcome === "FAIL" ? undefined : "TODO not counted against the series",
    notes,
  };
}

function points(report: Report): Point[] {
  const faults = faultsOf(report);
  const excused = report.findings.filter(({ kind, status }) => kind !== "advice" && status !== "new");
  const outcomeOf = outcomes(report);
  return [
    { ok: report.verdict === "pass", name: headline(report) },
    ...[...faults, ...excused].map((found) => findingPoint(found, report)),
    ...(report.unjudged ?? []).map(({ script, title, reason }) => ({
      ok: false,
      name: title === null ? script : `"${title}" in ${script}`,
      directive: `TODO not judged: ${reason}`,
    })),
    ...(faults.some(({ kind }) => kind === "lint")
      ? []
      : report.linters.map((name) => ({ ok: true, name: `lint: ${name}` }))),
    ...report.runs.map((run) => runPoint(run, outcomeOf(run))),
    ...report.skippedOwn.map(({ script, title, reason }) => ({
      ok: true,
      name: `the series' own ${title === null ? script : `"${title}" in ${script}`}`,
      directive: `SKIP ${reason}`,
    })),
    ...report.unrun.map(({ script, variants, reason }) => ({
      ok: true,
      name: `${script} (${variants.join(", ")})`,
      directive: `SKIP ${reason}`,
    })),
  ];
}

function body(report: Report): string[] {
  if (report.verdict === "error") return [`Bail out! ${headline(report)}`];
  if (report.verdict === "skipped") return [`1..0 # SKIP ${headline(report)}`];
  const all = points(report);
  const lines = all.flatMap(({ ok, name, directive, notes = [] }, index) => [
    `${ok ? "ok" : "not ok"} ${index + 1} - ${escaped(name)}${directive ? ` # ${escaped(directive)}` : ""}`,
    ...comments(notes),
  ]);
  return [`1..${all.length}`, ...lines];
}

/** TAP on which `prove` agrees with the verdict. The first point is the verdict itself. */
export function renderTap(report: Report): string {
  const notes = [
    report.base && `The base is ${describeBase(report.base, true)}.`,
    ...(report.command === "plan"
      ? report.selection.map(({ script, reason }) => `Selected ${script}: ${reason}`)
      : []),
    ...adviceOf(report).map((found) => `Advice on ${placeOf(found) || "the series"}: ${found.message}`),
    ...remarksFor(report, { whole: true, terminal: true }),
  ];
  return `${[...body(report), ...comments(notes)].join("\n")}\n`;
}
