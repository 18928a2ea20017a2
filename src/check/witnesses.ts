import type { Task } from "./executor.js";
import type { Symptom } from "./symptoms.js";
import { type Observation, type Trial, taskAt } from "./trial.js";
import type { Witnesses } from "./weigh.js";

/** Where the runs come from that decide whose a symptom is. */
export async function witnessesFor(trial: Trial, seen: Observation, symptom: Symptom): Promise<Witnesses> {
  const { timeline, evidence, history, settings } = trial;
  const alone = symptom.problem?.kind === "timeout";
  const here: Task = { ...taskAt(trial, seen), alone };
  const baseScript = await timeline.follow(seen.script, seen.step, 0);
  const onBase: Task = { ...here, commit: timeline.commit(0), script: baseScript ?? seen.script };
  const defines = async (step: number, script: string): Promise<boolean> => {
    const { title = "", occurrence = 1 } = symptom.test ?? {};
    return (await timeline.locator(step, script))(title, occurrence) !== null;
  };
  return {
    rerun: (attempt) => evidence.run(here, seen.attempt + attempt),
    base:
      baseScript === null
        ? null
        : {
            recall: (attempt) => evidence.recall(onBase, attempt),
            run: (attempt) => evidence.runOnBase(onBase, attempt),
          },
    isAdded: async () => (await defines(seen.step, seen.script)) && !(await defines(0, onBase.script)),
    hasFlaked: () => history.hasFlaked(onBase.script, symptom.key),
    limit: settings.config.limits.script / 1000,
  };
}
