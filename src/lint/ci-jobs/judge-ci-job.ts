import type { AppliedPatch } from "../../repo/types.js";
import type { Finding } from "../../report/types.js";
import { remember } from "../../util/promises.js";
import type { LintProblem } from "../linters/linter.js";
import { findingOf } from "../linters/run-linters.js";
import type { Step } from "../linters/step.js";
import type { Work } from "./choose-files.js";
import { type CiJob, NoVerdict } from "./ci-job.js";
import type { CiJobRunner } from "./ci-job-runner.js";
import { findCulprits } from "./find-culprits.js";

/** A job's work on some patches, taken as one change. */
export interface Assignment extends Work {
  step: Step;
  /** Those of the patches that can be the cause of a problem. Asked only when there is one. */
  suspects(): Promise<AppliedPatch[]>;
}

const MAX_FINDINGS = 50;

function blame(job: CiJob, problem: LintProblem, patches: number[]): Finding {
  const isAdvice = job.advice !== undefined && new RegExp(job.advice).test(problem.message);
  return {
    ...findingOf(job, problem),
    ...(isAdvice && { kind: "advice" }),
    ...(patches.length === 1 ? { patch: patches[0] ?? null } : { suspects: patches }),
  };
}

/** Checks the last commit. Only when something shows does it ask the first, and then look for the patch. */
export async function judgeCiJob(
  runner: CiJobRunner,
  { step, focus, suspects }: Assignment,
): Promise<Finding[]> {
  const { job } = runner;
  const problems = await runner.problemsAt(step.to, focus);
  if (problems.length === 0) return [];
  const onBase = await runner.alsoAt(step.from, step.to, problems).catch((error) => {
    throw error instanceof NoVerdict ? new NoVerdict(`${error.message} on the base`) : error;
  });
  if (onBase.isFatal) throw new NoVerdict("it fails on the base too");
  const fresh = problems.filter((problem) => !onBase.same.has(problem)).slice(0, MAX_FINDINGS);
  if (fresh.length === 0) return [];

  const probed = new Map<string, Promise<Set<LintProblem>>>();
  const probe = (commit: string): Promise<Set<LintProblem>> =>
    remember(probed, commit, async () => {
      const { same, isFatal } = await runner.alsoAt(commit, step.to, problems);
      if (isFatal && same.size === 0) throw new NoVerdict("another problem hides them");
      return same;
    });
  const culprits = await findCulprits(fresh, await suspects(), probe);
  return culprits.map(([problem, patches]) => blame(job, problem, patches));
}
