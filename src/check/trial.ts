import type { Settings } from "../config/settings.js";
import type { ScriptResult } from "../harness/types.js";
import type { Progress } from "../util/progress.js";
import type { Evidence } from "./evidence.js";
import type { Task } from "./executor.js";
import type { FlakeHistory } from "./history.js";
import type { Timeline } from "./timeline.js";
import type { Variant } from "./variants.js";

/** What the stages of one check share. */
export interface Trial {
  settings: Settings;
  timeline: Timeline;
  evidence: Evidence;
  history: FlakeHistory;
  variants: Variant[];
  progress: Progress;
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

export function taskAt({ timeline }: Trial, { step, script, variant }: Position): Task {
  return { commit: timeline.commit(step), script, env: variant.env, recipe: variant.recipe };
}

export async function builds(
  { evidence, timeline }: Trial,
  step: number,
  { recipe }: Variant,
): Promise<boolean> {
  return (await evidence.executor.build(timeline.commit(step), recipe)) === null;
}
