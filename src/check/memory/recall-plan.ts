import { findIndex } from "../../select/coverage/index/index-store.js";
import type { Plan } from "../plan.js";
import type { Timeline } from "../timeline.js";
import type { CheckContext, CheckOptions } from "../types.js";
import type { PastFailure } from "./last-failures.js";
import { ResultStore } from "./result-store.js";

/** Choosing scripts reads the whole suite, which is half of a round that has nothing to run. */
export async function recallPlan(
  timeline: Timeline,
  context: CheckContext,
  options: CheckOptions,
  failures: readonly PastFailure[],
): Promise<Plan> {
  const choose = async (): Promise<Plan> =>
    (await import("../plan-tests.js")).planTests(timeline, context, options, failures);
  const { settings, mirror, owner, fresh } = context;
  if (owner === undefined) return choose();
  const steps = Array.from({ length: timeline.tip + 1 }, (_, step) => timeline.commit(step));
  const [index, ...trees] = await Promise.all([
    findIndex(settings, mirror, timeline.commit(0)),
    ...steps.map((commit) => mirror.treeId(commit)),
  ]);
  const { command, matrix, all, quick, only } = options;
  const { profile, config, jobs } = settings;
  const given = { command, matrix, all, quick, only, profile, config, jobs, failures };
  const key = ["plan", trees, timeline.steps().map((step) => timeline.patch(step)), index?.header, given];
  const store = new ResultStore(settings.state, owner);
  const known = fresh ? undefined : await store.get<Plan>(key);
  if (known) return known;
  const plan = await choose();
  await store.set(key, plan);
  return plan;
}
