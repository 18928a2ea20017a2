import type { Task } from "../../run/executor.js";
import { matcher } from "../../util/globs.js";
import { type Observation, type TestContext, taskAt } from "../testing/test-context.js";
import type { RerunSource } from "./classify-failure.js";
import { locateRun, scriptAt } from "./match-tests.js";
import { symptomIn } from "./symptom-state.js";
import type { Symptom } from "./symptoms.js";

/** Where the runs come from that decide whose a symptom is. */
export async function rerunSourceFor(
  context: TestContext,
  seen: Observation,
  symptom: Symptom,
): Promise<RerunSource> {
  const { timeline, runCache, history, settings } = context;
  const { scripts, programs } = settings.profile.suite;
  const alone = symptom.problem?.kind === "timeout";
  const here: Task = { ...taskAt(context, seen), alone };
  const script = await scriptAt(timeline, seen, symptom.test, 0);
  const onBase: Task = { ...here, commit: timeline.commit(0), script: script ?? seen.script };
  const line = symptom.test ? (await locateRun(timeline, seen)).lineOf(symptom.test) : null;
  const isAdded = line !== null && !(await timeline.followTests(seen.script, seen.step, 0)).has(line);
  return {
    rerun: (attempt) => runCache.run(here, seen.attempt + attempt),
    base:
      script === null
        ? null
        : {
            recall: (attempt) => runCache.recall(onBase, attempt),
            run: (attempt) => runCache.runOnBase(onBase, attempt),
            stateIn: async (result) => {
              // A file that the series moves into the suite may not be able to start where it was.
              if (result.cases.length === 0 && !matcher([...scripts, ...programs])(script)) return "skipped";
              const state = await symptomIn(timeline, { seen, symptom }, { step: 0, script, result });
              return state === "unreached" && isAdded ? "absent" : state;
            },
          },
    hasFlaked: () => history.hasFlaked(onBase.script, symptom.key),
    limit: settings.config.limits.script / 1000,
  };
}
