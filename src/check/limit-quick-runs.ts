import type { Settings } from "../config/settings.js";
import { distinct } from "../util/collections.js";
import { matcher } from "../util/globs.js";
import type { Timeline } from "./timeline.js";

/** The settings for running this series: shell text that a patch changes runs with all the harness's checks. */
export async function limitQuickRuns(settings: Settings, timeline: Timeline): Promise<Settings> {
  const { profile } = settings;
  const { quick, scripts, subsuites } = profile.suite;
  if (!quick) return settings;
  const changes = await Promise.all(timeline.steps().map((step) => timeline.changes(step - 1, step)));
  const paths = distinct(changes.flat().flatMap(({ path, oldPath }) => [path, oldPath]));
  const isScript = matcher([...scripts, ...subsuites.flatMap((subsuite) => subsuite.scripts)]);
  const limited = paths.some(matcher(quick.unlessChanged))
    ? undefined
    : { ...quick, except: [...quick.except, ...paths.filter(isScript)] };
  return { ...settings, profile: { ...profile, suite: { ...profile.suite, quick: limited } } };
}
