import type { ScriptResult, TestCase } from "../../run/harness/types.js";
import type { Timeline } from "../timeline.js";
import { type Match, matchTests, type RunAt } from "./match-tests.js";
import { family, mayBeChance, type ScriptSymptom, type Symptom } from "./symptoms.js";

/** `marked`: it is a known breakage there. `unreached`: the script ended early, so nobody knows. */
export type SymptomState = "fails" | "passes" | "absent" | "skipped" | "marked" | "unreached";

const STATES: Record<TestCase["outcome"], SymptomState> = {
  fail: "fails",
  pass: "passes",
  fixed: "passes",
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

export function stateIn(symptom: Symptom, other: ScriptResult, match: Match): SymptomState {
  if (!symptom.test) {
    if (showsProblem(symptom, other, match)) return "fails";
    if (mayBeChance(other)) return "unreached";
    if (other.problem) return "absent";
    return other.cases.length === 0 ? "skipped" : "passes";
  }
  const { same, isDefined } = match(symptom.test);
  if (same) return STATES[same.outcome];
  if (other.problem) return "unreached";
  return isDefined ? "skipped" : "absent";
}

/** What a run on another tree shows of a symptom that was seen in `seen`. */
export async function symptomIn(
  timeline: Timeline,
  { seen, symptom }: { seen: RunAt; symptom: Symptom },
  other: RunAt,
): Promise<SymptomState> {
  return stateIn(symptom, other.result, await matchTests(timeline, seen, other));
}
