import type { AppliedPatch } from "../../repo/types.js";
import { remember } from "../../util/promises.js";
import { type LintInput, presentAt } from "../linters/linter.js";
import { Step } from "../linters/step.js";
import { chooseFiles } from "./choose-files.js";
import type { CiJob } from "./ci-job.js";
import type { Assignment } from "./judge-ci-job.js";

export interface PlannedCiJob {
  job: CiJob;
  assignments: Assignment[];
}

/** The jobs that the series calls for, each with its work. It runs nothing. */
export async function planCiJobs({ trees, applied }: LintInput, jobs: CiJob[]): Promise<PlannedCiJob[]> {
  const { start, patches } = applied;
  const tip = patches.at(-1)?.commit;
  if (tip === undefined) return [];
  const steps = new Map<string, Promise<Step>>();
  const between = (from: string, to: string): Promise<Step> =>
    remember(steps, `${from} ${to}`, () => Step.between(trees, from, to));
  const stepOf = (patch: AppliedPatch): Promise<Step> =>
    between(patches[patches.indexOf(patch) - 1]?.commit ?? start, patch.commit);

  async function suspectsOf(job: CiJob): Promise<AppliedPatch[]> {
    const suspects: AppliedPatch[] = [];
    for (const patch of patches) if ((await stepOf(patch)).changes.some(job.dependsOn)) suspects.push(patch);
    return suspects.length > 0 ? suspects : patches;
  }

  const planned: PlannedCiJob[] = [];
  for (const job of await presentAt(trees, tip, jobs)) {
    const assignments: Assignment[] = [];
    for (const patch of job.eachPatch ? patches : [null]) {
      const step = await (patch ? stepOf(patch) : between(start, tip));
      const work = await chooseFiles(job, step);
      if (work)
        assignments.push({ ...work, step, suspects: async () => (patch ? [patch] : suspectsOf(job)) });
    }
    if (assignments.length > 0) planned.push({ job, assignments });
  }
  return planned;
}
