import type { Profile, Subsuite } from "../../config/profile-schema.js";
import type { Settings } from "../../config/settings.js";
import { matcher } from "../../util/globs.js";
import type { PlannedScript } from "../plan.js";
import type { Timeline } from "../timeline.js";
import type { CheckContext } from "../types.js";

function subsuitesThatAreOn({ profile, config }: Settings): Subsuite[] {
  return profile.suite.subsuites.filter(({ job }) => config.ciJobs[job] ?? true);
}

/** The profile for choosing from the suite proper, which need find no script for what a subsuite tests. */
export function withoutSubsuiteFiles(settings: Settings): Profile {
  const { profile } = settings;
  const covered = subsuitesThatAreOn(settings).map(({ directory }) => `${directory}/**`);
  return { ...profile, select: { ...profile.select, ignore: [...profile.select.ignore, ...covered] } };
}

/** The scripts of the subsuites that the series could break. Those that it does not change run in `only`. */
export async function subsuiteScripts(
  timeline: Timeline,
  { settings, mirror }: CheckContext,
  only: string[] | null,
): Promise<PlannedScript[]> {
  const isProse = matcher(settings.profile.suite.notCode);
  const paths = (await timeline.changes(0, timeline.tip)).map(({ path }) => path);
  const planned: PlannedScript[] = [];
  for (const { directory, scripts, dependsOn } of subsuitesThatAreOn(settings)) {
    // Its makefile is no code to the suite proper, but `prepare` runs it.
    const isInside = (path: string): boolean =>
      path.startsWith(`${directory}/`) && (!isProse(path) || path.endsWith("/Makefile"));
    const cause = paths.find(isInside) ?? paths.find(matcher(dependsOn));
    if (cause === undefined) continue;
    const files = await mirror.listFiles(timeline.commit(timeline.tip), directory);
    for (const script of files.filter(matcher(scripts))) {
      if (paths.includes(script)) planned.push({ script, reason: "changed", own: true });
      else
        planned.push({ script, reason: `depends on ${cause}`, own: false, ...(only && { variants: only }) });
    }
  }
  return planned;
}
