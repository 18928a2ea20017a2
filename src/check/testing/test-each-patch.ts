import { URGENCY } from "../../engine/tasks.js";
import { selectByRules } from "../../select/select-by-rules.js";
import { sum } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import type { Plan } from "../plan.js";
import { variantsFor } from "../variants.js";
import { startingWithin, type WantedRun } from "./first-runs.js";

/** The script time, over all earlier patches, for runs that are unlikely to fail. */
const SPARE = { seconds: 10, shareOfTip: 0.1 };

/** `own` scripts run in every variant and `likely` ones in the first. All else is for spare time. */
type Need = "own" | "likely" | "unlikely";

/** The scripts that could show a break in one patch that a later patch fixes. */
async function scriptsFor(
  { timeline, settings, mirror }: JobContext,
  step: number,
): Promise<Map<string, Need>> {
  const { profile } = settings;
  const [isScript, isProse] = [matcher(profile.suite.scripts), matcher(profile.suite.notCode)];
  const isHarnessTest = matcher(profile.select.harnessTests);
  const range = { from: timeline.commit(step - 1), to: timeline.commit(step) };
  const { scripts } = await selectByRules({ profile, trees: mirror, ...range });
  const wanted = new Map<string, Need>();
  const changed = (await timeline.changes(step - 1, step)).map(({ path }) => path);
  const changesHarness = changed.some(matcher(profile.select.harness));
  // With no tests of its own, any script shows whether the harness works at all.
  const standIn = scripts.some(({ script }) => isHarnessTest(script)) ? undefined : scripts[0]?.script;
  for (const { script, own, cause } of scripts) {
    const triesHarness = changesHarness && (isHarnessTest(script) || script === standIn);
    const isLikely = triesHarness || (cause !== "name" && cause !== "harness");
    wanted.set(script, own ? "own" : isLikely ? "likely" : "unlikely");
  }
  // A later patch that changes a script may be catching up with this one.
  if (changed.some((path) => !isScript(path) && !isProse(path))) {
    for (const { oldPath, status } of await timeline.changes(step, timeline.tip)) {
      if (status !== "added" && isScript(oldPath) && wanted.get(oldPath) !== "own")
        wanted.set(oldPath, "likely");
    }
  }
  return wanted;
}

/** The runs on each patch before the last, the latest first. Those that are not a patch's own have the `optional` terms. */
export async function runsOnEarlierPatches(
  context: JobContext,
  plan: Plan,
  atTip: readonly WantedRun[],
  optional: Partial<WantedRun>,
): Promise<WantedRun[]> {
  const { timeline, settings } = context;
  const { suite } = settings.profile;
  const isScript = matcher(suite.scripts);
  const planned = new Map(plan.scripts.map(({ script, seconds }) => [script, seconds]));
  const usual = plan.variants.filter(({ tipOnly }) => !tipOnly);
  const seconds = Math.max(SPARE.seconds, SPARE.shareOfTip * sum(atTip, (run) => run.seconds ?? 0));
  const spare = startingWithin((1000 * seconds) / context.tasks.executor.jobs);
  const runs: WantedRun[] = [];
  for (const step of timeline.steps(0, timeline.tip - 1).reverse()) {
    const later = (
      await Promise.all(timeline.steps(step).map((one) => timeline.changes(one - 1, one)))
    ).flat();
    for (const [script, need] of await scriptsFor(context, step)) {
      if (plan.only && !plan.only.includes(script)) continue;
      // When only other scripts change after this patch, the run at the tip is this very run.
      if (planned.has(script) && later.every(({ path, oldPath }) => isScript(path) && oldPath !== script))
        continue;
      for (const [rank, variant] of variantsFor(suite, script, usual).entries()) {
        const run = { ...(need !== "own" && optional), step, script, variant, seconds: planned.get(script) };
        if (need === "own" || (need === "likely" && rank === 0))
          runs.push({ ...run, priority: [URGENCY.earlierPatches, -step, rank] });
        else {
          const whyNot = (): string | undefined =>
            (run.seconds ?? 0) > seconds ? "it takes too long" : (run.whyNot?.() ?? spare.whyNot());
          // Every patch gets its first variant before any gets a second.
          runs.push({ ...run, ...spare, whyNot, priority: [URGENCY.spare, rank, -step] });
        }
      }
    }
  }
  return runs;
}
