import { planTests } from "../../src/check/plan-tests.js";
import { Timeline } from "../../src/check/timeline.js";
import type { Settings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { openExecutor } from "../../src/workers/open-executor.js";

/** The plan for the change between two commits, taken as one patch. */
export async function planChange(
  settings: Settings,
  [from, to]: [string, string],
  options: { quick: boolean },
) {
  const mirror = await openMirror(settings);
  const applied = { start: from, patches: [{ commit: to, number: 1 }] };
  const timeline = new Timeline(applied as never, mirror, settings.profile.suite);
  return planTests(timeline, { settings, mirror, openExecutor }, options);
}
