import type { Unknown } from "../../engine/outcome.js";
import { URGENCY } from "../../engine/tasks.js";
import { groupBy } from "../../util/collections.js";
import { remember } from "../../util/promises.js";
import { obstacleTo } from "../ci-jobs/prepare-variants.js";
import type { JobContext } from "../jobs/context.js";
import { mergeResults, type Results, runJob } from "../jobs/run-job.js";
import { leakJob } from "../leaks/leak-job.js";
import type { Variant } from "../variants.js";
import { FirstRuns, untracedScripts, type WantedRun } from "./first-runs.js";
import type { Patience } from "./patience.js";
import { scriptJob } from "./script-job.js";

export interface ScriptsUnderWay {
  firstRuns: FirstRuns;
  /** Why each variant that has runs cannot make them, if it cannot. */
  obstacles: Map<Variant, Promise<Unknown | null>>;
  results: Promise<Results>;
}

/** Starts the runs, each in its turn, and has what fails or leaks judged. They come with the latest step first. */
export async function runScripts(
  context: JobContext,
  wanted: WantedRun[],
  patience: Patience,
): Promise<ScriptsUnderWay> {
  const { timeline, tasks } = context;
  const obstacles: ScriptsUnderWay["obstacles"] = new Map();
  // A variant's build is as urgent as its first run.
  for (const { variant, priority = tasks.terms.priority, budget = tasks.terms.budget } of wanted) {
    remember(obstacles, variant, () =>
      obstacleTo({ ...context, tasks: tasks.with({ priority, budget }) }, variant),
    );
  }
  const firstRuns = new FirstRuns(
    context,
    wanted,
    await untracedScripts(context),
    async (one) => obstacles.get(one) ?? null,
  );

  const names = new Map<WantedRun, string>();
  for (const run of wanted)
    names.set(run, (await timeline.follow(run.script, run.step, timeline.tip)) ?? run.script);
  const judgeScript = (runs: [WantedRun, ...WantedRun[]]): Promise<Results> => {
    const isOwn = runs[0].priority?.[0] === URGENCY.ownScripts;
    const budget = patience.forScript(isOwn);
    const onBlame = (): void => {
      patience.noteBroken(
        budget,
        Math.min(...runs.map(({ script }) => firstRuns.redSince.get(script) ?? Infinity)),
      );
      context.onBlame?.();
    };
    // The sooner a script is through, the sooner its reruns give a verdict.
    const priority = [isOwn ? URGENCY.ownScripts : URGENCY.otherScripts, runs[0].seconds ?? 0];
    return runJob(
      { ...context, onBlame, tasks: tasks.with({ priority, budget }) },
      scriptJob(runs, firstRuns),
    );
  };
  const judgeAll = async (): Promise<Results> => {
    const tests = await Promise.all(
      [...groupBy(wanted, (run) => names.get(run) ?? "").values()].map(judgeScript),
    );
    return mergeResults([await runJob(context, leakJob(firstRuns)), ...tests]);
  };
  return { firstRuns, obstacles, results: judgeAll() };
}
