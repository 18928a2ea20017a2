import type { Task } from "../../run/executor.js";
import { type Observation, type TestContext, taskAt } from "../testing/test-context.js";
import type { RerunSource } from "./classify-failure.js";
import type { Symptom } from "./symptoms.js";

/** Where the runs come from that decide whose a symptom is. */
export async function rerunSourceFor(
  context: TestContext,
  seen: Observation,
  symptom: Symptom,
): Promise<RerunSource> {
  const { timeline, runCache, history, settings } = context;
  const alone = symptom.problem?.kind === "timeout";
  const here: Task = { ...taskAt(context, seen), alone };
  const baseScript = await timeline.follow(seen.script, seen.step, 0);
  const onBase: Task = { ...here, commit: timeline.commit(0), script: baseScript ?? seen.script };
  const defines = async (step: number, script: string): Promise<boolean> => {
    const { title = "", occurrence = 1 } = symptom.test ?? {};
    return (await timeline.locator(step, script))(title, occurrence) !== null;
  };
  return {
    rerun: (attempt) => runCache.run(here, seen.attempt + attempt),
    base:
      baseScript === null
        ? null
        : {
            recall: (attempt) => runCache.recall(onBase, attempt),
            run: (attempt) => runCache.runOnBase(onBase, attempt),
          },
    isAdded: async () => (await defines(seen.step, seen.script)) && !(await defines(0, onBase.script)),
    hasFlaked: () => history.hasFlaked(onBase.script, symptom.key),
    limit: settings.config.limits.script / 1000,
  };
}
