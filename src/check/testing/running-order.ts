import { URGENCY } from "../../engine/tasks.js";
import { sum } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import { UNKNOWN_SECONDS } from "../plan.js";
import type { WantedRun } from "./first-runs.js";
import { taskAt } from "./observation.js";

/**
 * Keeps the order of the scripts that the series does not change, but starts none so late that it would end after
 * all the rest. The index knows only processor time, so how long a script waits is learnt from its last run.
 */
export async function withLongRunsInTime(
  context: JobContext,
  runs: WantedRun[],
  budget: number,
): Promise<WantedRun[]> {
  const { tasks } = context;
  const others = runs.filter(({ priority }) => priority?.[0] === URGENCY.otherScripts);
  const share = ({ seconds = UNKNOWN_SECONDS }: WantedRun): number => seconds / tasks.executor.jobs;
  const lasted = await Promise.all(others.map((run) => tasks.lastSeconds(taskAt(context, run))));
  const waiting = sum([...others.entries()], ([at, { seconds = 0 }]) =>
    Math.max(0, (lasted[at] ?? 0) - seconds),
  );
  // The budget is to cut the least likely.
  if (1000 * (sum(runs, share) + waiting / tasks.executor.jobs) > budget) return runs;
  let left = sum(others, share);
  const timed = new Map(
    others.map((run, at) => {
      // What is left after it, as no core may come free until then.
      left -= share(run);
      const beforeEnd = Math.max(left, lasted[at] ?? run.seconds ?? 0);
      return [run, { ...run, priority: [URGENCY.otherScripts, -beforeEnd] }];
    }),
  );
  return runs.map((run) => timed.get(run) ?? run);
}
