import type { Trees } from "../../repo/types.js";
import { selectByRules } from "../../select/select-by-rules.js";
import { matcher } from "../../util/globs.js";
import { settleAll } from "../../util/promises.js";
import type { Variant } from "../variants.js";
import type { ScriptRunner } from "./script-runner.js";
import { builds, type TestContext } from "./test-context.js";

/**
 * Builds a patch that is not the last, and runs what could show a break that a later patch mends: its own
 * scripts in every variant; and in one variant those that use what it changes under the test directory and,
 * when it changes anything but scripts, those that later patches change, perhaps to catch up with it.
 */
export async function runPatch(
  context: TestContext,
  runner: ScriptRunner,
  trees: Trees,
  step: number,
): Promise<void> {
  const { timeline, variants, settings } = context;
  const { profile } = settings;
  const usable: Variant[] = [];
  for (const variant of variants)
    if (!variant.tipOnly && (await builds(context, step, variant))) usable.push(variant);

  const isScript = matcher(profile.suite.scripts);
  const isProse = matcher(profile.suite.notCode);
  const later = await timeline.changes(step, timeline.tip);
  const range = { from: timeline.commit(step - 1), to: timeline.commit(step) };
  const { scripts } = await selectByRules({ profile, trees, ...range });
  /** Whether each script is the patch's own. */
  const wanted = new Map<string, boolean>();
  for (const { script, own, cause } of scripts) {
    if (cause !== "name" && cause !== "harness") wanted.set(script, own);
  }
  if ((await timeline.changes(step - 1, step)).some(({ path }) => !isScript(path) && !isProse(path))) {
    for (const { oldPath, status } of later) {
      if (status !== "added" && isScript(oldPath) && !wanted.has(oldPath)) {
        wanted.set(oldPath, false);
      }
    }
  }

  // When only other scripts change after this patch, the run at the tip is this very run.
  const isSameAtTip = (script: string): boolean =>
    later.every(({ path, oldPath }) => isScript(path) && oldPath !== script) &&
    runner.observations.some((seen) => seen.step === timeline.tip && seen.script === script);
  const runs = [...wanted].filter(([script]) => !isSameAtTip(script));
  const choices = { own: usable, other: usable.slice(0, 1) };
  await settleAll(
    runs.flatMap(([script, own]) =>
      choices[own ? "own" : "other"]
        .filter((variant) => runner.variantsFor(script).includes(variant))
        .map((variant) => runner.run({ step, script, variant }, own)),
    ),
  );
}
