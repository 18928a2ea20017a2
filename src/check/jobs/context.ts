import type { Settings } from "../../config/settings.js";
import type { Budget } from "../../engine/budget.js";
import type { Line } from "../../engine/job.js";
import { Tasks } from "../../engine/tasks.js";
import type { LintLog } from "../../lint/lint-log.js";
import type { Mirror } from "../../repo/types.js";
import type { CommitLine } from "../../run/executor.js";
import type { Progress } from "../../util/progress.js";
import type { Effort } from "../effort.js";
import { OwnerMemory } from "../memory/owner-memory.js";
import type { Observation } from "../testing/observation.js";
import type { Timeline } from "../timeline.js";
import type { CheckContext } from "../types.js";

/** What every job is given. `timeline` is a series' patches, or a trial merge as a series of one. */
export interface JobContext extends Line {
  settings: Settings;
  mirror: Mirror;
  timeline: Timeline;
  effort: Effort;
  progress: Progress;
  /** Where the logs of scripts are kept, if they are. */
  logDir?: string;
  lintLog?: LintLog;
  /** Told of each first run as it ends. */
  onFirstRun?: (seen: Observation) => void;
}

/** Opens an executor whose processes end with `parent` at the latest. With `after`, it shares those tasks' cores. */
export async function openTasks(
  context: CheckContext,
  line: CommitLine,
  parent: Budget,
  { noSandbox, after }: { noSandbox?: boolean; after?: Tasks } = {},
): Promise<Tasks> {
  const budget = parent.child();
  const executor = await context.openExecutor({ ...context, signal: budget.signal }, line, noSandbox);
  // There is no telling what unconfined code reads.
  const { owner = undefined } = noSandbox ? {} : context;
  const memory = owner === undefined ? undefined : new OwnerMemory({ ...context, owner }, executor.toolchain);
  return Tasks.on(executor, budget, after, memory);
}
