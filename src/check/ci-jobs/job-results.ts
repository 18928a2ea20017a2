import type { Profile } from "../../config/profile-schema.js";
import { isFault } from "../../report/finding.js";
import type { CiJobResult, Finding, Report, Run } from "../../report/types.js";
import { subsuiteOf } from "../../run/harness/run-script.js";
import { distinct, sum } from "../../util/collections.js";
import type { Plan } from "../plan.js";
import { LEFT_OUT } from "../quick/quick-plan.js";
import type { Prepared } from "./prepare-variants.js";

type Results = Pick<Report, "runs" | "findings">;

function resultOf(name: string, runs: Run[], faults: Finding[], seconds: number): CiJobResult {
  const known = { name, reason: null, seconds: Math.round(seconds * 10) / 10 };
  if (faults.length > 0) return { ...known, status: "failed" };
  if (runs.some(({ skippedAll }) => skippedAll === null)) return { ...known, status: "passed" };
  return {
    ...known,
    status: "not run",
    reason: runs[0]?.skippedAll ?? "the check did not get to its scripts",
  };
}

const secondsOf = (runs: Run[]): number => sum(runs, ({ seconds }) => seconds);

function variantResults({ variant, obstacle, seconds }: Prepared, results: Results): CiJobResult[] {
  const { name, tipOnly, joined = [] } = variant;
  if (obstacle !== null) return [{ name, status: "not run", reason: obstacle, seconds: 0 }];
  const runs = results.runs.filter((run) => run.variant === name);
  const faults = results.findings.filter((one) => isFault(one) && one.variants.includes(name));
  const ofJoined = joined.map((other) => {
    const its = faults.filter(({ variables }) =>
      variables.some((variable) => Object.hasOwn(other.env, variable)),
    );
    return resultOf(other.name, runs, its, 0);
  });
  return [
    ...(tipOnly ? [resultOf(name, runs, faults, seconds + secondsOf(runs))] : []),
    ...(runs.length > 0 ? ofJoined : []),
  ];
}

/** The CI jobs that run tests, as far as the series called for them. */
export function jobResults(
  suite: Profile["suite"],
  plan: Plan,
  prepared: Prepared[],
  results: Results,
): CiJobResult[] {
  const jobOf = ({ script }: { script: string | null }): string | undefined =>
    subsuiteOf(suite, script ?? "")?.job;
  const subsuites = distinct(plan.scripts.flatMap((planned) => jobOf(planned) ?? [])).map((job) => {
    const runs = results.runs.filter((run) => jobOf(run) === job);
    const faults = results.findings.filter((one) => isFault(one) && jobOf(one) === job);
    return resultOf(job, runs, faults, secondsOf(runs));
  });
  const leftOut = (plan.quick?.variants ?? []).map(
    (name): CiJobResult => ({ name, status: "not run", reason: LEFT_OUT, seconds: 0 }),
  );
  return [...prepared.flatMap((one) => variantResults(one, results)), ...leftOut, ...subsuites];
}
