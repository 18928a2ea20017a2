import type { Problem, ScriptResult, TestCase } from "../../run/harness/types.js";
import type { Observation } from "../testing/observation.js";

/** A test with a key that tells it from its namesakes in one run. `matchTests` finds it on another tree. */
export interface KeyedCase extends TestCase {
  key: string;
  occurrence: number;
}

/** One thing that went wrong in a run: a test, or the script as a whole. */
export type Symptom = { key: string; test: KeyedCase; problem?: undefined } | ScriptSymptom;
export type ScriptSymptom = { key: string; test?: undefined; problem: Problem; reached: KeyedCase[] };

/** A symptom, and the run in which it was seen. `hasPassed`: the repeat of that run did not show it. */
export interface Failure {
  symptom: Symptom;
  seen: Observation;
  hasPassed?: boolean;
}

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

/** A script that stops early may do so in different ways from run to run; a time-out is a thing apart. */
export function family({ kind }: Problem): string {
  return kind === "timeout" || kind === "status" || kind === "vanished" ? kind : "early";
}

/**
 * Whether a run of the same tree shows a symptom again; null when it ended before it could tell.
 * Numbers hold there, even where a title has a time or a process id in it.
 */
export function recurs(symptom: Symptom, rerun: ScriptResult): boolean | null {
  if (!symptom.test) return rerun.problem !== null && family(rerun.problem) === family(symptom.problem);
  const again = rerun.cases[symptom.test.number - 1];
  return !again && rerun.problem ? null : again?.outcome === "fail";
}

/** Whether a run was cut short by something that may have been the machine's doing. */
export function mayBeChance({ problem }: ScriptResult): boolean {
  return problem?.kind === "timeout" || problem?.kind === "killed";
}
