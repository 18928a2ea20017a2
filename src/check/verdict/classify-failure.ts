import type { Finding } from "../../report/types.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { CannotJudge } from "./cannot-judge.js";
import type { SymptomState } from "./symptom-state.js";
import { mayBeChance, recurs, type Symptom } from "./symptoms.js";

/** With these, a test that fails one time in five is blamed in about one check of a thousand. */
const RERUNS = { usual: 3, suspect: 8 };
/** A time-out is costly to repeat, so it is repeated less, with the machine to itself. */
const TIMEOUT_RERUNS = { usual: 1, suspect: 2 };
/** A failure is the base's own only if it shows this many times, or a flake there could hide a real break. */
const BASE_RUNS = 3;
/** How many runs may end before they can tell, until the bot gives up. */
const SPARE_RUNS = 2;

/** The runs that can be had about one symptom. Each is made only when asked for. */
export interface RerunSource {
  /** The same tree again; attempts count from 1. */
  rerun(attempt: number): Promise<ScriptResult>;
  /** Null when the base has no such script. */
  base: {
    recall(attempt: number): Promise<ScriptResult>;
    run(attempt: number): Promise<ScriptResult>;
    /** What one of those runs shows of the symptom. */
    stateIn(result: ScriptResult): Promise<SymptomState>;
  } | null;
  hasFlaked(): Promise<boolean>;
  /** The time limit of a script, in seconds. */
  limit: number;
}

export interface Classification {
  status: Finding["status"];
  /** Unknown when the base is flaky. */
  onBase?: Exclude<SymptomState, "fails">;
  /** It was seen both to fail and to pass on one tree. */
  flaked: boolean;
  /** For a flake, the rerun that did not show it. */
  cleared?: { result: ScriptResult; attempt: number };
}

type Baseline = SymptomState | "flaky";

function killedFromOutside(): CannotJudge {
  return new CannotJudge("it was killed from outside");
}

async function baseline(symptom: Symptom, source: RerunSource, how: "recall" | "run"): Promise<Baseline> {
  if (!source.base) return "absent";
  const counts = { failures: 0, stops: 0, timeouts: 0 };
  for (let attempt = 0; counts.failures < BASE_RUNS; attempt++) {
    const result = await source.base[how](attempt);
    if (result.problem?.kind === "killed") throw killedFromOutside();
    const seen = await source.base.stateIn(result);
    if (seen === "fails") {
      if (symptom.problem?.kind === "timeout") break;
      counts.failures++;
    } else if (seen !== "unreached") {
      return counts.failures === 0 ? seen : "flaky";
    } else if (!mayBeChance(result)) {
      // A base that dies before a test has not failed it.
      if (++counts.stops >= BASE_RUNS) return seen;
    } else if (++counts.timeouts >= SPARE_RUNS) {
      throw new CannotJudge("it fails, and on the base it times out before that point");
    }
  }
  return "fails";
}

/** Whether the base, going by what is known of it, has the symptom too. */
export async function isPreexisting(symptom: Symptom, source: RerunSource): Promise<boolean> {
  return (await baseline(symptom, source, "recall")) === "fails";
}

/** Decides whose a failure is. It is `new` only if it shows every time, and a fresh run of the base is clean. */
export async function classifyFailure(symptom: Symptom, source: RerunSource): Promise<Classification> {
  const isTimeout = symptom.problem?.kind === "timeout";
  const reruns = isTimeout ? TIMEOUT_RERUNS : RERUNS;
  const repeat = async (times: number, onBase: Baseline): Promise<Classification | null> => {
    for (let attempt = 1, shown = 0; shown < times; attempt++) {
      const result = await source.rerun(attempt);
      const isAgain = recurs(symptom, result);
      // A kill that does not repeat came from outside.
      if (symptom.problem?.kind === "killed" && result.problem?.kind !== "killed") throw killedFromOutside();
      if (isAgain) shown++;
      if (attempt - shown > SPARE_RUNS)
        throw new CannotJudge("a test failed, and its reruns ended before they reached it");
      if (isAgain !== false) continue;
      return {
        status: "flaky",
        onBase: onBase === "absent" ? onBase : undefined,
        flaked: true,
        cleared: { result, attempt },
      };
    }
    return null;
  };

  const known = await baseline(symptom, source, "recall");
  if (known === "fails") return { status: "preexisting", flaked: false };
  const isSuspect = known === "flaky" || (await source.hasFlaked());
  const flake = await repeat(isSuspect ? reruns.suspect : reruns.usual, known);
  if (flake) return flake;

  // What was known may be days old, and the date or the machine may have broken the test since.
  const now = await baseline(symptom, source, "run");
  if (now === "fails") return { status: "preexisting", flaked: false };
  const lateFlake = now === "flaky" ? await repeat(reruns.suspect, now) : null;
  if (lateFlake) return lateFlake;

  if (isTimeout && source.base && (await source.base.run(0)).seconds > source.limit / 2) {
    throw new CannotJudge("it timed out, but the base needs over half the limit too; raise limits.script");
  }
  return {
    status: "new",
    onBase: now === "flaky" ? undefined : now,
    flaked: known === "flaky" || now === "flaky",
  };
}
