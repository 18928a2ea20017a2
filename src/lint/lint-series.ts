import type { Applied, Submission } from "../repo/types.js";
import { isFault } from "../report/finding.js";
import type { Finding, Report } from "../report/types.js";
import type { ExecutorContext, RunInTree } from "../run/executor.js";
import { runLinters } from "./linters/run-linters.js";
import { review } from "./review/review.js";

/** The tree's own linters, then the review rules. */
export async function lintSeries(
  submission: Submission,
  applied: Applied,
  { settings, mirror }: ExecutorContext,
  run: RunInTree,
): Promise<Pick<Report, "linters" | "findings">> {
  const input = { profile: settings.profile, trees: mirror, applied };
  const { linters, findings } = await runLinters(input, run);
  const rfc = submission.kind === "mail" && submission.series.rfc;
  const advice = await review(input, { switches: settings.config.review.rules, linted: findings, rfc });
  return { linters, findings: [...findings, ...advice] };
}

/** Whether a finding is the harness stopping a script for what a linter has explained better. */
export function isEcho(stop: Finding, linted: readonly Finding[], { settings }: ExecutorContext): boolean {
  if (stop.kind !== "test" || stop.test !== null) return false;
  return linted.filter(isFault).some(({ rule, patch }) => {
    const echo = settings.profile.linters[rule ?? ""]?.echo;
    return echo !== undefined && patch === stop.patch && new RegExp(echo).test(stop.excerpt ?? "");
  });
}
