import type { ScriptRun } from "../../engine/tasks.js";
import type { Task } from "../../run/executor.js";
import type { Timeline } from "../timeline.js";
import type { Variant } from "../variants.js";

/** A script in a variant, after one patch. */
export interface Position {
  step: number;
  script: string;
  variant: Variant;
}

export interface Observation extends Position {
  result: ScriptRun;
  untraced: boolean;
  /** The short wait that it had, for a hang that was known. */
  timeout?: number;
}

export function taskAt({ timeline }: { timeline: Timeline }, { step, script, variant }: Position): Task {
  return { commit: timeline.commit(step), script, env: variant.env, recipe: variant.recipe };
}
