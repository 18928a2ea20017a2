import { URGENCY } from "../../engine/tasks.js";
import { selectByRules } from "../../select/select-by-rules.js";
import { sum } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import { type Plan, UNKNOWN_SECONDS } from "../plan.js";
import { variantsFor } from "../variants.js";
import type { WantedRun } from "./first-runs.js";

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
  let spare = Math.max(
    SPARE.seconds,
    SPARE.shareOfTip * sum(atTip, ({ seconds = UNKNOWN_SECONDS }) => seconds),
  );
  const runs: WantedRun[] = [];
  for (const step of timeline.steps(0, timeline.tip - 1).reverse()) {
    const later = await timeline.changes(step, timeline.tip);
    for (const [script, need] of await scriptsFor(context, step)) {
      // When only other scripts change after this patch, the run at the tip is this very run.
      if (planned.has(script) && later.every(({ path, oldPath }) => isScript(path) && oldPath !== script))
        continue;
      const seconds = planned.get(script);
      for (const [rank, variant] of variantsFor(suite, script, usual).entries()) {
        const isSpare = need === "unlikely" || (need === "likely" && rank > 0);
        const priority = [isSpare ? URGENCY.spare : URGENCY.earlierPatches, -step, rank];
        runs.push({ ...(need !== "own" && optional), step, script, variant, seconds, priority });
      }
    }
  }
  // Every patch gets its first variant before any gets a second.
  const spareRuns = runs.filter(({ priority }) => priority?.[0] === URGENCY.spare);
  for (const run of spareRuns.toSorted((a, b) => usual.indexOf(a.variant) - usual.indexOf(b.variant))) {
    const { seconds = UNKNOWN_SECONDS } = run;
    if (seconds > spare) run.whyNot = () => "there was no time to spare";
    else spare -= seconds;
  }
  return runs;
}
