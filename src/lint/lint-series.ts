import { validateCiJobSwitches } from "../config/ci-job-schema.js";
import type { Applied, Submission } from "../repo/types.js";
import { isFault } from "../report/finding.js";
import type { Finding, Report } from "../report/types.js";
import type { ExecutorContext, RunInTree } from "../run/executor.js";
import { runCiJobs } from "./ci-jobs/run-ci-jobs.js";
import { LintLog } from "./lint-log.js";
import { runLinters } from "./linters/run-linters.js";
import { review } from "./review/review.js";

export interface LintOptions {
  /** A directory in which to keep the output of the linters and CI jobs. */
  logDir?: string;
  /** Leaves out the CI jobs that are not cheap. */
  quick?: boolean;
}

type Linted = Pick<Report, "linters" | "findings" | "ciJobs" | "untestedPlatforms" | "tools">;

/** The tree's own linters, the review rules, and the jobs of the project's CI that run no test script. */
export async function lintSeries(
  submission: Submission,
  applied: Applied,
  { settings, mirror }: ExecutorContext,
  run: RunInTree,
  { logDir, quick }: LintOptions = {},
): Promise<Linted> {
  const { profile, config } = settings;
  validateCiJobSwitches(config, profile);
  const input = { profile, trees: mirror, applied };
  const log = new LintLog();
  const runFor = (name: string): RunInTree => (logDir ? log.recording(name, run) : run);
  try {
    const { linters, findings } = await runLinters(input, runFor("linters"));
    const rfc = submission.kind === "mail" && submission.series.rfc;
    const advice = await review(input, { switches: config.review.rules, linted: findings, rfc });
    const ci = await runCiJobs(input, { settings, quick, runFor });
    const { untestedPlatforms } = profile.ciJobs;
    return {
      linters: [...linters, ...ci.results.flatMap(({ name, status }) => (status === "not run" ? [] : name))],
      findings: [...findings, ...ci.findings, ...advice],
      ...(ci.results.length > 0 && { ciJobs: ci.results, tools: ci.tools }),
      ...(untestedPlatforms.length > 0 && { untestedPlatforms }),
    };
  } finally {
    if (logDir) await log.save(logDir);
  }
}

/** Whether a finding is one more compiler's word on a tip that does not build, which the build has said. */
export function repeatsBuild(
  { rule }: Finding,
  tested: readonly Finding[],
  { settings }: ExecutorContext,
): boolean {
  if (settings.profile.ciJobs.jobs[rule ?? ""]?.format !== "compiler") return false;
  return tested.some(
    ({ kind, status, mended, variants }) =>
      kind === "build" &&
      status === "new" &&
      !mended &&
      (variants.length === 0 || variants.includes("default")),
  );
}

/** Whether a finding is the harness stopping a script for what a linter has explained better. */
export function isEcho(stop: Finding, linted: readonly Finding[], { settings }: ExecutorContext): boolean {
  if (stop.kind !== "test" || stop.test !== null) return false;
  return linted.filter(isFault).some(({ rule, patch }) => {
    const echo = settings.profile.linters[rule ?? ""]?.echo;
    return echo !== undefined && patch === stop.patch && new RegExp(echo).test(stop.excerpt ?? "");
  });
}
