import { posix } from "node:path";
import { ciJobsOf } from "../../lint/ci-jobs/ci-job.js";
import { runCiJobs } from "../../lint/ci-jobs/run-ci-jobs.js";
import { type Linter, lintersOf } from "../../lint/linters/linter.js";
import { runLinters } from "../../lint/linters/run-linters.js";
import type { Trial } from "../../repo/merge/trial-merges.js";
import { isFault } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { groupBy } from "../../util/collections.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { addsFile, changesFile, changesLines, mentions, namesIn } from "./suspects.js";
import { asSeries, type Evidence, type MergeFailure, type TrialContext } from "./types.js";

/** A linter cannot be trusted when it, or a list that it reads, lacks one side's changes. */
function canJudge(linter: Linter, { unresolved }: Trial): boolean {
  return !unresolved.some(linter.watches);
}

/** Gives what some linters or CI jobs find with the series and not without it; null when one gave no verdict. */
type FindProblems = (trial: Trial, linters: readonly Linter[]) => Promise<Finding[] | null>;

function only<Spec>(specs: Record<string, Spec>, linters: readonly Linter[]): Record<string, Spec> {
  return Object.fromEntries(
    Object.entries(specs).filter(([name]) => linters.some((one) => one.name === name)),
  );
}

function evidenceOf(found: Finding, linter: Linter): Evidence {
  const { file, excerpt, message } = found;
  const names: string[] = message.match(/[\w.-]+\.\w+/g) ?? [];
  return {
    kind: "lint",
    finding: { ...found, message: `Together they fail the ${linter.name} check: ${message}` },
    clues: [
      addsFile((path) => names.includes(posix.basename(path)), 6),
      ...changesLines(file, "added", excerpt?.split("\n") ?? [], 6),
      ...(linter.needs ? [mentions(linter.needs.text, 4, (path) => path === linter.needs?.file)] : []),
      ...namesIn(message),
      changesFile(linter.watches, 2),
      changesFile((path) => path === file, 1),
    ],
  };
}

/** One failure for each linter and file. */
async function failuresOf(whole: Trial, all: readonly Linter[], find: FindProblems): Promise<MergeFailure[]> {
  const linters = all.filter((linter) => canJudge(linter, whole));
  const together = linters.length > 1 ? await find(whole, linters) : null;
  const failures: MergeFailure[] = [];
  for (const linter of linters) {
    // One that is broken on the branch must not hide what the others find.
    const problems = (together ?? (await find(whole, [linter])) ?? []).filter(
      ({ rule }) => rule === linter.name,
    );
    const results = new Map<string, Promise<Finding[] | null>>();
    for (const [found] of groupBy(problems, ({ file }) => file ?? "").values()) {
      const isSame = ({ file, message, excerpt }: Finding): boolean =>
        file === found.file &&
        message === found.message &&
        (file === null || linter.format === "compiler" || excerpt === found.excerpt);
      failures.push({
        evidence: evidenceOf(found, linter),
        findIn: async (trial) => {
          if (!canJudge(linter, trial) || trial.unresolved.includes(found.file ?? "")) return null;
          const there = await remember(results, trial.merged, () => find(trial, [linter]));
          const again = there?.find(isSame);
          return again ? evidenceOf(again, linter) : there && false;
        },
        // Only new problems are ever found.
        needsSeries: async () => true,
      });
    }
  }
  return failures;
}

export async function lintFailures({
  context,
  applied,
  trials,
  executor,
}: TrialContext): Promise<MergeFailure[]> {
  const { profile } = context.settings;
  return failuresOf(await trials.whole(), lintersOf(profile), async (trial, linters) => {
    const chosen = { ...profile, linters: only(profile.linters, linters) };
    const input = { profile: chosen, trees: context.mirror, applied: asSeries(applied, trial) };
    try {
      return (await runLinters(input, executor.runInTree)).findings.filter(isFault);
    } catch (error) {
      if (error instanceof BotError && !context.signal?.aborted) return null;
      throw error;
    }
  });
}

/**
 * Only the jobs that the profile names: most judge the series' own lines, which a merge does not change.
 * Those that compile must wait for a good build, or they would report its errors as their own.
 */
export async function ciJobFailures(
  { context, applied, trials, executor }: TrialContext,
  { compiling }: { compiling: boolean },
): Promise<MergeFailure[]> {
  const { settings, mirror } = context;
  const { profile } = settings;
  const wanted = ciJobsOf(profile).filter(
    ({ name, format }) => profile.clashes.ciJobs.includes(name) && (format === "compiler") === compiling,
  );
  return failuresOf(await trials.whole(), wanted, async (trial, jobs) => {
    const chosen = { ...profile, ciJobs: { ...profile.ciJobs, jobs: only(profile.ciJobs.jobs, jobs) } };
    const input = { profile: chosen, trees: mirror, applied: asSeries(applied, trial) };
    const { results, findings } = await runCiJobs(input, { settings, runFor: () => executor.runInTree });
    return jobs.length === 1 && results[0]?.status === "not run" ? null : findings.filter(isFault);
  });
}
