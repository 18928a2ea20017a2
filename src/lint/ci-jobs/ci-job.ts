import type { CiJobSpec } from "../../config/ci-job-schema.js";
import type { Profile } from "../../config/profile-schema.js";
import type { ChangedFile } from "../../repo/types.js";
import { wrapCompilers } from "../../run/trees/compiler-wrapper.js";
import { matcher } from "../../util/globs.js";
import { type Linter, toLinter } from "../linters/linter.js";

/** A job of the project's CI that runs no test script: a linter that needs tools, and judges the tip. */
export interface CiJob extends Linter, CiJobSpec {
  command: string;
  isStatic: true;
  /** Whether a change has everything checked. */
  isWatched(change: ChangedFile): boolean;
  /** Whether a change can alter what the job finds. */
  dependsOn(change: ChangedFile): boolean;
}

export function ciJobsOf({ ciJobs: { jobs, prelude }, build }: Profile): CiJob[] {
  return Object.entries(jobs).map(([name, spec]) => {
    const linter = toLinter(name, spec);
    const watchesName = matcher(spec.watchNames);
    const reads = matcher([...spec.files, ...spec.reads, ...(spec.users?.of ?? [])]);
    const isWatched = ({ status, path, oldPath }: ChangedFile): boolean =>
      [path, oldPath].some((one) => linter.watches(one) || (status !== "modified" && watchesName(one)));
    return {
      ...linter,
      ...spec,
      command: `${prelude}\n${spec.wrapsCompiler ? wrapCompilers(build?.compilerWrapper) : ""}${spec.command}`,
      isStatic: true,
      isWatched,
      dependsOn: (change) => isWatched(change) || reads(change.path) || reads(change.oldPath),
    };
  });
}
