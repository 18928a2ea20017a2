import { type Clashes, OUT_OF_TIME } from "../clashes/find-clashes.js";
import { integrationTips } from "../clashes/integration-tips.js";
import type { ClashContext } from "../clashes/types.js";
import type { PlannedSeries } from "../plan.js";
import type { CheckOptions } from "../types.js";
import { ResultStore } from "./result-store.js";

/** Whether every trial came to an end, and nothing that ran has failed. A conflict is no result of a run. */
function holdsAgain({ findings, trialMerges, remarks }: Clashes): boolean {
  const areConflicts = findings.every(({ clash }) => clash?.kind === "conflict" || clash?.kind === "list");
  return (
    areConflicts &&
    remarks.length === 0 &&
    trialMerges.every(({ result, reason }) => result !== "not tried" && reason !== OUT_OF_TIME.reason)
  );
}

/** The trial merges of the same files into the same branches, where merging alone takes seconds. */
export async function recallTrial(
  { submission, applied, timeline }: PlannedSeries,
  context: ClashContext,
  { matrix, noSandbox }: CheckOptions,
  work: () => Promise<Clashes>,
): Promise<Clashes> {
  const { settings, mirror, owner, fresh, effort, reused, after, budget } = context;
  const tips = integrationTips(context);
  // Mail is known in a branch by its Message-IDs too, which are new in each version.
  if (owner === undefined || noSandbox || submission.kind === "mail" || tips.length === 0) return work();
  const trees = await Promise.all(timeline.steps().map((step) => mirror.treeId(timeline.commit(step))));
  const { profile, config, jobs, state } = settings;
  const given = [profile, config, jobs, matrix, after?.executor.toolchain];
  const store = new ResultStore(state, [
    owner,
    given,
    tips,
    applied.start,
    trees,
    applied.series.author,
    applied.series.patches,
  ]);
  for (const isComplete of fresh ? [] : [true, effort.costlyWork]) {
    const known = await store.get<Clashes>(["trial", isComplete]);
    if (known && reused) reused.checks += known.trialMerges.length;
    if (known) return known;
  }
  const clashes = await work();
  if (budget.over) return clashes;
  if (holdsAgain(clashes)) await store.set(["trial", effort.costlyWork], clashes);
  else for (const isComplete of [true, false]) await store.set(["trial", isComplete], undefined);
  return clashes;
}
