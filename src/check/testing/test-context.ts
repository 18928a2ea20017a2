import type { Settings } from "../../config/settings.js";
import type { Mirror } from "../../repo/types.js";
import type { Executor, Task } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import type { Progress } from "../../util/progress.js";
import type { Timeline } from "../timeline.js";
import type { Variant } from "../variants.js";
import type { FlakeHistory } from "../verdict/flake-history.js";
import type { RunCache } from "./run-cache.js";

/** What the stages of one check share. */
export interface TestContext {
  settings: Settings;
  timeline: Timeline;
  executor: Pick<Executor, "build" | "runInTree">;
  runCache: RunCache;
  history: FlakeHistory;
  variants: Variant[];
  progress: Progress;
}

/** The context within `testSeries`. */
export interface SeriesContext extends TestContext {
  mirror: Mirror;
}

/** A script in a variant, after one patch. */
export interface Position {
  step: number;
  script: string;
  variant: Variant;
}

export interface Observation extends Position {
  result: ScriptResult;
  /** Which run of this position it is; reruns count on from it. */
  attempt: number;
}

export function taskAt({ timeline }: TestContext, { step, script, variant }: Position): Task {
  return { commit: timeline.commit(step), script, env: variant.env, recipe: variant.recipe };
}

export async function builds(
  { executor, timeline }: TestContext,
  step: number,
  { recipe }: Variant,
): Promise<boolean> {
  return (await executor.build(timeline.commit(step), recipe)) === null;
}
