import { CHANCY } from "../../engine/counts.js";
import type { Job, Sighting } from "../../engine/job.js";
import { isUnknown, Unknown } from "../../engine/outcome.js";
import { groupBy } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import type { FirstRuns } from "../testing/first-runs.js";
import { taskAt } from "../testing/observation.js";
import { describeLeak, type Leak, type LeakInRun } from "./leak-finding.js";
import { isAmong, leakSitesIn, siteKey } from "./leak-sites.js";

/** Judges the leaks in the runs that were made anyway: one problem for each, however many tests reach it. */
export function leakJob(firstRuns: FirstRuns): Job<Leak, JobContext> {
  return {
    name: "the check for leaks",
    async *look(context): AsyncGenerator<Sighting<Leak>[]> {
      const { timeline, progress } = context;
      const changed = new Set((await timeline.changes(0, timeline.tip)).map(({ path }) => path));
      const { observations } = firstRuns;
      const byScript = groupBy(observations, ({ script }) => script);
      const secondsOf = (script: string): number => byScript.get(script)?.[0].result.seconds ?? 0;
      // A script that the base has just as it is tells best whether the leak is old; of those, the quickest.
      // Its variants keep their order, so that the command to reproduce is the plainest.
      const runs = observations.toSorted(
        (a, b) =>
          b.step - a.step ||
          Number(changed.has(a.script)) - Number(changed.has(b.script)) ||
          secondsOf(a.script) - secondsOf(b.script),
      );
      for (const ofStep of groupBy(runs, ({ step }) => `${step}`).values()) {
        const leaks: LeakInRun[] = [];
        for (const run of ofStep) {
          const all = await leakSitesIn(context, run.result, run.step);
          leaks.push(...all.map((site) => ({ ...run, site, all })));
        }
        if (leaks[0]) progress({ kind: "step", text: `Finding out why ${leaks[0].script} leaks` });
        yield [...groupBy(leaks, ({ site }) => siteKey(site)).values()].map((problem) => ({
          step: ofStep[0].step,
          problem,
        }));
      }
    },
    policy: () => CHANCY,
    async wasLookedAt({ timeline }, { problem: [seen] }, step) {
      const script = await timeline.follow(seen.script, seen.step, step);
      return script !== null && firstRuns.at(timeline.commit(step), script, seen.variant).length > 0;
    },
    async stateOf(context, { problem: [seen] }, step, attempt) {
      const { timeline, tasks } = context;
      const script = await timeline.follow(seen.script, seen.step, step);
      if (script === null) return "missing";
      const [looked] = attempt === 0 ? firstRuns.freshAt(timeline.commit(step), script, seen.variant) : [];
      const task = { ...taskAt(context, { ...seen, step, script }), stacks: true, affinity: seen.script };
      const result = looked?.result ?? (await tasks.script(task, attempt));
      if (isUnknown(result)) return result;
      if (isAmong(seen.site, seen.all, await leakSitesIn(context, result, step))) return "present";
      if (result.problem)
        return new Unknown(
          "unreached",
          "it leaks memory, and its other runs end too early to tell since when",
        );
      return result.cases.length > 0 ? "absent" : "skipped";
    },
    describe: describeLeak,
  };
}
