import type { AppliedPatch } from "../../repo/types.js";
import type { LintProblem } from "../linters/linter.js";
import { NoVerdict } from "./ci-job.js";

/** Which of the problems a commit has. Throws `NoVerdict` when there is no telling. */
type Probe = (commit: string) => Promise<Set<LintProblem>>;

/** How many patches to try in the place of one on which the job breaks down. */
const MAX_PROBES = 3;

/**
 * Bisects for all the problems at once. They are absent before the first of the `suspects`, and present
 * after the last. Gives each the numbers of the patches that could not be told apart, mostly one.
 */
export async function findCulprits(
  problems: readonly LintProblem[],
  suspects: readonly AppliedPatch[],
  probe: Probe,
): Promise<[LintProblem, number[]][]> {
  if (problems.length === 0) return [];
  const middle = (suspects.length - 2) / 2;
  const cuts = [...suspects.entries()]
    .slice(0, -1)
    .sort(([a], [b]) => Math.abs(a - middle) - Math.abs(b - middle));
  for (const [at, { commit }] of cuts.slice(0, MAX_PROBES)) {
    const present = await probe(commit).catch((error) => {
      if (error instanceof NoVerdict) return null;
      throw error;
    });
    if (!present) continue;
    const early = problems.filter((problem) => present.has(problem));
    const late = problems.filter((problem) => !present.has(problem));
    return [
      ...(await findCulprits(early, suspects.slice(0, at + 1), probe)),
      ...(await findCulprits(late, suspects.slice(at + 1), probe)),
    ];
  }
  return problems.map((problem) => [problem, suspects.map(({ number }) => number)]);
}
