import { distinct, type Group, groupBy } from "../util/collections.js";
import type { CiJobResult, Report, Run } from "./types.js";

type Unrun = Report["unrun"];

/** What was called for and did not run. No script is in two lists, or both in `skippedOwn` and in one. */
export interface Gaps {
  /** Scripts that ran in no variant. */
  absent: Unrun;
  /** Scripts that ran, but not in these variants. */
  partial: Unrun;
  /** Scripts in which every test was skipped. */
  idle: { script: string; reason: string }[];
  /** Jobs that did not run, or not to their end. */
  jobs: CiJobResult[];
}

function byScript({ runs }: Report): [string, Group<Run>][] {
  return [...groupBy(runs, ({ script }) => script)];
}

function didSomething({ passed, failed, knownBroken, fixed, problem }: Run): boolean {
  return passed + failed + knownBroken + fixed > 0 || problem !== null;
}

/** The scripts that the first sentence counts and the table shows, with their runs. */
export function scriptsThatRan(report: Report): Map<string, Group<Run>> {
  return new Map(byScript(report).filter(([, runs]) => runs.some(didSomething)));
}

/** `all`: also long shots that skip, and what a quick check leaves out, for which the word "quick" otherwise stands. */
export function gapsOf(report: Report, all = false): Gaps {
  const ran = scriptsThatRan(report);
  const told = new Set(report.skippedOwn.map(({ script }) => script));
  const started = new Set([...told, ...report.runs.map(({ script }) => script)]);
  const own = new Set(report.selection.filter((choice) => choice.own).map(({ script }) => script));
  const isWhole = all || !report.quick;
  // Any machine skips dozens of a whole suite's scripts.
  const quiet = new Set(
    report.selection.filter(({ longShot }) => longShot && !all).map(({ script }) => script),
  );
  const idle = byScript(report)
    .filter(([script]) => !ran.has(script) && !told.has(script) && !quiet.has(script))
    .map(([script, [run]]) => ({ script, reason: run.skippedAll ?? run.skipReasons[0]?.reason ?? "" }));
  return {
    absent: report.unrun.filter(({ script }) => !started.has(script) && (isWhole || own.has(script))),
    partial: report.unrun.filter(({ script }) => ran.has(script) && isWhole),
    idle,
    jobs: (report.ciJobs ?? []).filter(
      ({ status, reason }) => isWhole && (status === "not run" || reason !== null),
    ),
  };
}

export function scriptsOf(rows: readonly { script: string }[]): string[] {
  return distinct(rows.map(({ script }) => script));
}
