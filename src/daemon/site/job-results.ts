import { faultsOf } from "../../report/describe-faults.js";
import { outcomes } from "../../report/outcomes.js";
import type { CiJobResult, Finding, Report } from "../../report/types.js";
import { count, listed } from "../../report/words.js";
import { distinct, sum } from "../../util/collections.js";
import type { Stage } from "./logs.js";

/** `suspect`: one of several patches is at fault. `none`: the job has no result for this patch. */
export type Cell = "pass" | "fail" | "suspect" | "none";

export interface JobResult {
  name: string;
  /** For the series as a whole. `unclear`: it ran, and shows neither a fault nor a pass. */
  result: "pass" | "fail" | "unclear" | "not run";
  /** One for each patch. */
  cells: Cell[];
  note: string;
  seconds?: number;
  log?: Stage;
}

function cellsOf({ series }: Report, faults: Finding[], passed: readonly number[]): Cell[] {
  return series.patches.map(({ number }) => {
    if (faults.some(({ patch }) => patch === number)) return "fail";
    if (faults.some(({ suspects }) => suspects?.includes(number))) return "suspect";
    return passed.includes(number) ? "pass" : "none";
  });
}

function judged(report: Report, faults: Finding[], passed: number[]): Pick<JobResult, "result" | "cells"> {
  const result = faults.length > 0 ? "fail" : passed.length > 0 ? "pass" : "not run";
  return { result, cells: cellsOf(report, faults, passed) };
}

/** Most jobs vouch for the last patch alone. What they ran of earlier ones, a report does not say. */
function tipIf(hasRun: boolean, { series }: Report, faults: Finding[]): number[] {
  const isClean = hasRun && faults.every(({ mended }) => mended);
  return isClean ? series.patches.slice(-1).map(({ number }) => number) : [];
}

function apply(report: Report, faults: Finding[]): JobResult {
  const applied = report.tree === null ? [] : report.series.patches.map(({ number }) => number);
  return { name: "apply", ...judged(report, faults, applied), note: "" };
}

function build(report: Report, faults: Finding[]): JobResult {
  return { name: "build", ...judged(report, faults, report.builtPatches ?? []), note: "", log: "build" };
}

function lint(report: Report, faults: Finding[], linters: string[]): JobResult {
  const passed = tipIf(linters.length > 0, report, faults);
  return { name: "lint", ...judged(report, faults, passed), note: listed(linters, 4), log: "lint" };
}

function tests(report: Report, faults: Finding[]): JobResult {
  const outcomeOf = outcomes(report);
  const ran = report.runs.filter((run) => outcomeOf(run) !== "skipped");
  const results = ran.map(outcomeOf);
  const amount = (wanted: string): number => results.filter((outcome) => outcome === wanted).length;
  const isUnclear = amount("not ok") > 0 || (ran.length > 0 && amount("ok") === 0);
  const undone = sum(report.unrun, ({ variants }) => variants.length);
  const notes = [
    ran.length > 0 &&
      `${count(ran.length, "run")} of ${count(distinct(ran.map(({ script }) => script)).length, "script")}`,
    amount("flaky") > 0 && `${amount("flaky")} flaky`,
    amount("as base") > 0 && `${amount("as base")} failing on the base too`,
    amount("not ok") > 0 && `${amount("not ok")} not judged`,
    undone > 0 && `${undone} not run`,
  ];
  return {
    name: "tests",
    ...judged(report, faults, tipIf(ran.length > 0 && !isUnclear, report, faults)),
    ...(isUnclear && faults.length === 0 && { result: "unclear" }),
    note: notes.filter(Boolean).join(", "),
  };
}

/** A job that is a linter names its findings; one that runs tests is a variant. */
function ciJob(report: Report, { name, status, reason, seconds }: CiJobResult): JobResult {
  const isOwn = ({ rule, variants }: Finding): boolean => rule === name || variants.includes(name);
  const faults = status === "failed" ? faultsOf(report).filter(isOwn) : [];
  return {
    name,
    result: status === "passed" ? "pass" : status === "failed" ? "fail" : "not run",
    cells: cellsOf(report, faults, tipIf(status === "passed", report, [])),
    note: reason ?? "",
    ...(status === "failed" && report.linters.includes(name) && { log: "lint" }),
    ...(status !== "not run" && seconds > 0 && { seconds }),
  };
}

/** What each job found for each patch. A cell is a pass only where the report shows that the job ran there. */
export function jobResults(report: Report): JobResult[] {
  if (report.verdict !== "pass" && report.verdict !== "fail") return [];
  const { ciJobs = [] } = report;
  const isCiJob = (name: string | null): boolean => ciJobs.some((job) => job.name === name);
  const faults = faultsOf(report).filter(({ rule }) => !isCiJob(rule));
  const ofKind = (wanted: Finding["kind"]): Finding[] => faults.filter(({ kind }) => kind === wanted);
  const linters = report.linters.filter((name) => !isCiJob(name));
  return [
    apply(report, ofKind("apply")),
    build(report, ofKind("build")),
    lint(report, ofKind("lint"), linters),
    tests(report, ofKind("test")),
    ...ciJobs.map((job) => ciJob(report, job)),
  ];
}
