import PQueue from "p-queue";
import { selectByRules } from "../../select/select-by-rules.js";
import { sum } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { settleAll } from "../../util/promises.js";
import type { Variant } from "../variants.js";
import { orElse } from "../verdict/cannot-judge.js";
import { isRed } from "../verdict/symptoms.js";
import { runWithoutChange, type WithoutChange } from "./fails-without-change.js";
import type { ScriptRunner, WantedRun } from "./script-runner.js";
import { builds, type SeriesContext } from "./test-context.js";
import type { TimeLimit } from "./time-limit.js";

/** The script time, over all earlier patches, for runs that are unlikely to fail. */
const SPARE = { seconds: 10, shareOfTip: 0.1 };

/** `own` scripts run in every variant and `likely` ones in the first. All else is for spare time. */
type Need = "own" | "likely" | "unlikely";

/** The scripts that could show a break in one patch that a later patch fixes. */
async function scriptsFor(
  { timeline, settings, mirror }: SeriesContext,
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

/** Builds a patch that is not the last, and runs its scripts. */
async function runPatch(
  context: SeriesContext,
  runner: ScriptRunner,
  step: number,
  hasSpareTime: (run: Omit<WantedRun, "required">) => boolean,
): Promise<void> {
  const { timeline, variants, settings } = context;
  const usable: Variant[] = [];
  for (const variant of variants)
    if (!variant.tipOnly && (await builds(context, step, variant))) usable.push(variant);

  const isScript = matcher(settings.profile.suite.scripts);
  const later = await timeline.changes(step, timeline.tip);
  const ranAtTip = new Set(
    runner.observations.flatMap((seen) => (seen.step === timeline.tip ? seen.script : [])),
  );
  // When only other scripts change after this patch, the run at the tip is this very run.
  const isSameAtTip = (script: string): boolean =>
    ranAtTip.has(script) && later.every(({ path, oldPath }) => isScript(path) && oldPath !== script);
  const scripts = [...(await scriptsFor(context, step))].filter(([script]) => !isSameAtTip(script));
  const runs = usable.flatMap((variant, rank) =>
    scripts
      .filter(([script]) => runner.variantsFor(script).includes(variant))
      .map(([script, need]): WantedRun => {
        const position = { step, script, variant };
        if (need === "own" || (need === "likely" && rank === 0))
          return { ...position, required: need === "own" };
        return { ...position, required: false, isWanted: () => hasSpareTime(position) };
      }),
  );
  await runner.runAll([
    ...runs.filter(({ isWanted }) => !isWanted),
    ...runs.filter(({ isWanted }) => isWanted),
  ]);
}

/** Gives out the spare time. A script whose time is not known is charged the mean of those at the tip. */
function spareTime(runner: ScriptRunner): (run: { script: string }) => boolean {
  const atTip = runner.observations;
  const spent = sum(atTip, ({ result }) => result.seconds);
  let left = Math.max(SPARE.seconds, SPARE.shareOfTip * spent);
  return ({ script }) => {
    const seconds = runner.progress.secondsFor(script) ?? Math.max(1, spent / (atTip.length || 1));
    if (seconds > left) return false;
    left -= seconds;
    return true;
  };
}

/** Two patches at a time, so that one builds while the other's scripts run, and few trees are held. */
export async function runEachPatch(
  context: SeriesContext,
  runner: ScriptRunner,
  timeLimit: TimeLimit,
  onWindingDown?: () => void,
): Promise<WithoutChange[]> {
  const { timeline, progress, mirror } = context;
  const queue = new PQueue({ concurrency: 2 });
  const hasSpareTime = spareTime(runner);
  let patchesLeft = timeline.steps().length;
  const visit = async (step: number): Promise<WithoutChange[]> => {
    if (step < timeline.tip) {
      progress({ kind: "step", text: `Trying patch ${timeline.patch(step)} on its own` });
      await runPatch(context, runner, step, hasSpareTime);
    }
    if (--patchesLeft === 0) onWindingDown?.();
    const hasBrokenScript = runner.observations.some(({ result }) => isRed(result) && result.problem);
    const isUrgent = runner.isDecided || runner.awaitsJudgement || timeLimit.millisecondsLeft("tip") <= 0;
    return hasBrokenScript || isUrgent ? [] : [await runWithoutChange(context, mirror, step)];
  };
  const visits = timeline.steps().map((step) => queue.add(() => orElse(visit(step), [])));
  return (await settleAll(visits)).flat();
}
