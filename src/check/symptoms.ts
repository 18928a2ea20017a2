import type { Problem, ScriptResult, TestCase } from "../harness/types.js";

/** A test, known across trees by its title and which of that title it is, since numbers shift. */
export interface KeyedCase extends TestCase {
  key: string;
  occurrence: number;
}

/** One thing that went wrong in a run: a test, or the script as a whole. */
export type Symptom = { key: string; test: KeyedCase; problem?: undefined } | ScriptSymptom;
type ScriptSymptom = { key: string; test?: undefined; problem: Problem; reached: KeyedCase[] };

/** `unreached`: the script ended early, so nobody knows. */
export type Showing = "fails" | "passes" | "absent" | "unreached";

const keyed = new WeakMap<ScriptResult, Map<string, KeyedCase>>();

export function casesByKey(result: ScriptResult): Map<string, KeyedCase> {
  let cases = keyed.get(result);
  if (cases) return cases;
  cases = new Map();
  const counts = new Map<string, number>();
  for (const test of result.cases) {
    const occurrence = (counts.get(test.title) ?? 0) + 1;
    counts.set(test.title, occurrence);
    const key = `${occurrence} ${test.title}`;
    cases.set(key, { ...test, key, occurrence });
  }
  keyed.set(result, cases);
  return cases;
}

export function isRed({ cases, problem }: ScriptResult): boolean {
  return problem !== null || cases.some(({ outcome }) => outcome === "fail");
}

export function symptomsOf(result: ScriptResult): Symptom[] {
  if (!isRed(result)) return [];
  const reached = [...casesByKey(result).values()];
  const tests = reached.filter(({ outcome }) => outcome === "fail").map((test) => ({ key: test.key, test }));
  return result.problem ? [...tests, { key: "script", problem: result.problem, reached }] : tests;
}

/** On the same tree numbers hold, even where a title has a time or a process id in it. */
export function recurs(symptom: Symptom, rerun: ScriptResult): boolean {
  if (!symptom.test) return rerun.problem !== null;
  return rerun.cases[symptom.test.number - 1]?.outcome === "fail";
}

function showsProblem({ problem, reached }: ScriptSymptom, other: ScriptResult): boolean {
  if (!other.problem) return false;
  // A bad exit after the last test is not the same as stopping early, nor one early stop as an earlier one.
  const isWhole = ({ kind }: Problem): boolean => kind === "status" || kind === "vanished";
  if (isWhole(problem) || isWhole(other.problem)) return problem.kind === other.problem.kind;
  if (problem.test && problem.test.title === other.problem.test?.title) return true;
  const last = [...casesByKey(other).keys()].at(-1);
  return reached.length >= other.cases.length || reached.some(({ key }) => key === last);
}

/** What a run on another tree shows of a symptom. */
export function showing(symptom: Symptom, other: ScriptResult): Showing {
  if (!symptom.test) {
    if (showsProblem(symptom, other)) return "fails";
    return other.cases.length === 0 || other.problem ? "absent" : "passes";
  }
  const outcome = casesByKey(other).get(symptom.key)?.outcome;
  if (outcome === undefined) return other.problem ? "unreached" : "absent";
  if (outcome === "fail") return "fails";
  return outcome === "pass" || outcome === "fixed" ? "passes" : "absent";
}
