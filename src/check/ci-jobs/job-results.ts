import type { Profile } from "../../config/profile-schema.js";
import type { Unknown } from "../../engine/outcome.js";
import { isFault } from "../../report/finding.js";
import type { CiJobResult, Finding, Run } from "../../report/types.js";
import { fileName, listed } from "../../report/words.js";
import { subsuiteOf } from "../../run/harness/run-script.js";
import { distinct, sum } from "../../util/collections.js";
import type { Results } from "../jobs/run-job.js";
import type { Plan } from "../plan.js";
import { LEFT_OUT } from "../quick/quick-plan.js";
import type { Variant } from "../variants.js";

/** Why a run says nothing of the series, as a clause; undefined when it does, or just skips itself. */
function gapIn({ script, failed, problem }: Run, { unjudged = [] }: Results): string | undefined {
  const isOpen = (failed > 0 || problem !== null) && unjudged.some((one) => one.script === script);
  return isOpen ? `${fileName(script)} could not be judged` : undefined;
}

/** A job passes only if some test of it did. With a `reason` as well, it ran in part. */
function resultOf(name: string, runs: Run[], faults: Finding[], results: Results): CiJobResult {
  const known = { name, reason: null, seconds: Math.round(10 * sum(runs, ({ seconds }) => seconds)) / 10 };
  if (faults.length > 0) return { ...known, status: "failed" };
  const gaps = distinct(runs.flatMap((run) => gapIn(run, results) ?? []));
  const reason = gaps.length > 0 ? listed(gaps, 1) : null;
  if (runs.some((run) => run.passed > 0 && !gapIn(run, results)))
    return { ...known, status: "passed", reason };
  const [first] = runs;
  const otherwise = first
    ? (first.skippedAll ?? "its tests are skipped, or fail on the base too")
    : "the check did not get to its scripts";
  return { ...known, status: "not run", reason: reason ?? otherwise };
}

function variantResults(
  { name, tipOnly, joined = [] }: Variant,
  obstacle: Unknown | null | undefined,
  results: Results,
): CiJobResult[] {
  if (obstacle) return [{ name, status: "not run", reason: obstacle.reason, seconds: 0 }];
  const runs = results.runs?.filter((run) => run.variant === name) ?? [];
  const faults = results.findings.filter((one) => isFault(one) && one.variants.includes(name));
  const ofJoined = joined.map((other) => {
    const its = faults.filter(({ variables }) =>
      variables.some((variable) => Object.hasOwn(other.env, variable)),
    );
    return { ...resultOf(other.name, runs, its, results), seconds: 0 };
  });
  return [...(tipOnly ? [resultOf(name, runs, faults, results)] : []), ...(runs.length > 0 ? ofJoined : [])];
}

/** The CI jobs that run tests, as far as the series called for them. */
export function jobResults(
  suite: Profile["suite"],
  plan: Plan,
  obstacles: ReadonlyMap<Variant, Unknown | null>,
  results: Results,
): CiJobResult[] {
  const jobOf = ({ script }: { script: string | null }): string | undefined =>
    subsuiteOf(suite, script ?? "")?.job;
  const subsuites = distinct(plan.scripts.flatMap((planned) => jobOf(planned) ?? [])).map((job) => {
    const runs = results.runs?.filter((run) => jobOf(run) === job) ?? [];
    const faults = results.findings.filter((one) => isFault(one) && jobOf(one) === job);
    return resultOf(job, runs, faults, results);
  });
  const leftOut = (plan.quick?.variants ?? []).map(
    (name): CiJobResult => ({ name, status: "not run", reason: LEFT_OUT, seconds: 0 }),
  );
  return [
    ...plan.variants.flatMap((one) => variantResults(one, obstacles.get(one), results)),
    ...leftOut,
    ...subsuites,
  ];
}
