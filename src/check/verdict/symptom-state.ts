import type { State } from "../../engine/job.js";
import { type Outcome, Unknown } from "../../engine/outcome.js";
import type { ScriptResult, TestCase } from "../../run/harness/types.js";
import type { Match } from "./match-tests.js";
import { family, mayBeChance, type ScriptSymptom, type Symptom } from "./symptoms.js";

const STATES: Record<TestCase["outcome"], State> = {
  fail: "present",
  pass: "absent",
  fixed: "absent",
  skip: "skipped",
  broken: "marked",
};

function showsProblem({ problem, reached }: ScriptSymptom, other: ScriptResult, match: Match): boolean {
  if (!other.problem || family(problem) !== family(other.problem)) return false;
  if (problem.kind === "vanished") {
    return reached.every((test) => test.outcome !== "fixed" || match(test).same?.outcome === "fixed");
  }
  if (problem.kind === "status") return true;
  if (problem.test && problem.test.title === other.problem.test?.title) return true;
  // Stopping earlier than the other does is a fault of its own.
  const last = other.cases.length;
  return reached.length >= last || reached.some((test) => match(test).same?.number === last);
}

/** What a run on another tree shows of a symptom. One that was cut short before it says nothing. */
export function stateIn(symptom: Symptom, other: ScriptResult, match: Match): Outcome<State> {
  const { same, isDefined } = symptom.test ? match(symptom.test) : { same: undefined, isDefined: true };
  if (same) return STATES[same.outcome];
  if (!symptom.test && showsProblem(symptom, other, match)) return "present";
  if (mayBeChance(other))
    return new Unknown("trouble", `it fails, and on the base it ${other.problem?.text} before that point`);
  if (!symptom.test) return other.cases.length === 0 && !other.problem ? "skipped" : "absent";
  if (other.problem) return new Unknown("unreached", "the script ends before this test");
  return isDefined ? "skipped" : "missing";
}
