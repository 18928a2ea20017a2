import { Budget } from "../../src/engine/budget.js";
import { Tasks } from "../../src/engine/tasks.js";
import type { Executor, Task } from "../../src/run/executor.js";
import type { ScriptResult } from "../../src/run/harness/types.js";

export interface Fake extends Partial<Omit<Executor, "run">> {
  run?(task: Task): ScriptResult | Promise<ScriptResult>;
}

/** An executor on which everything builds. It keeps to the same contract as the real ones. */
export function fakeExecutor({
  run,
  jobs = 1,
  build = async () => null,
  runInTree,
  ...rest
}: Fake): Executor {
  const requireBuilt = async (commit: string, recipe) => {
    if (recipe && (await build(commit, recipe))) throw new Error(`${commit.slice(0, 10)} does not build`);
  };
  return {
    ...{ jobs, capacity: jobs, toolchain: "fake", isUpstream: false, build },
    async run(task) {
      await requireBuilt(task.commit, task.recipe);
      return task.start?.() === false ? null : run(task);
    },
    async runInTree(commit, script, args, recipe) {
      await requireBuilt(commit, recipe);
      return runInTree(commit, script, args, recipe);
    },
    finishBuilds: async () => {},
    close: async () => {},
    ...rest,
  };
}

export function fakeTasks(fake: Fake, budget = new Budget()) {
  return Tasks.on(fakeExecutor(fake), budget);
}

/** A whole run, with a test for each title. */
export function ran(
  outcomes: Record<string, ScriptResult["cases"][number]["outcome"]>,
  seconds = 1,
): ScriptResult {
  const cases = Object.entries(outcomes).map(([title, outcome], at) => ({ number: at + 1, title, outcome }));
  return { cases, problem: null, skippedRest: null, seconds };
}

/** The same, which then ends badly. */
export function stopped(kind: ScriptResult["problem"]["kind"], outcomes = {}, seconds = 1): ScriptResult {
  const text = kind === "timeout" ? "timed out" : `was stopped (${kind})`;
  return { ...ran(outcomes, seconds), problem: { kind, text, test: null, excerpt: "", visible: true } };
}
