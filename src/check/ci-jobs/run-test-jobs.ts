import type { Mirror } from "../../repo/types.js";
import type { Report } from "../../report/types.js";
import { BotError } from "../../util/errors.js";
import { judgeLeaks } from "../leaks/judge-leaks.js";
import type { Plan } from "../plan.js";
import { withoutRetiredVariables } from "../testing/ci-variables.js";
import type { TestContext } from "../testing/test-context.js";
import { type Tested, testSeries } from "../testing/test-series.js";
import { withTimedBuilds } from "../testing/timed-builds.js";
import type { CheckOptions } from "../types.js";
import { jobResults } from "./job-results.js";
import { prepareVariants } from "./prepare-variants.js";

/** Runs the plan in the variants that this machine can run, judges tests and then leaks, and sums up each job. */
export async function runTestJobs(
  planned: TestContext,
  plan: Plan,
  mirror: Mirror,
  options: CheckOptions,
): Promise<Tested & Pick<Report, "ciJobs">> {
  const prepared = await prepareVariants(planned, options.deadline);
  const variants = prepared.filter(({ obstacle }) => obstacle === null).map(({ variant }) => variant);
  if (variants.length === 0) {
    const reasons = prepared.map(({ variant, obstacle }) => `for ${variant.name}, ${obstacle}`);
    throw new BotError(`no variant can run: ${reasons.join("; ")}; "bot doctor" checks the tools`);
  }
  const context = { ...planned, variants };
  const tested = await testSeries(context, { ...plan, variants }, mirror, options);
  // The variants as they ran, or their runs would not be found.
  const ran = await withoutRetiredVariables({ ...context, mirror });
  const { timeLimit } = context.runCache;
  const executor = timeLimit ? withTimedBuilds(context.executor, timeLimit) : context.executor;
  const leaks = await judgeLeaks({ ...context, executor, variants: ran.variants }, plan, mirror);
  const unjudged = [...(tested.unjudged ?? []), ...leaks.unjudged];
  const reason = tested.reason ?? leaks.reason;
  const results = {
    ...tested,
    ...(reason && { reason }),
    ...(unjudged.length > 0 && { unjudged }),
    findings: [...leaks.findings, ...tested.findings],
    remarks: [...tested.remarks, ...leaks.remarks],
    runs: tested.runs.map((run) =>
      leaks.leakingRuns.some(({ script, variant }) => script === run.script && variant.name === run.variant)
        ? { ...run, problem: run.problem ?? "leaks memory" }
        : run,
    ),
  };
  const ciJobs = jobResults(context.settings.profile.suite, plan, prepared, results);
  return ciJobs.length > 0 ? { ...results, ciJobs } : results;
}
