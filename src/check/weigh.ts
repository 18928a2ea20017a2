import type { ScriptResult } from "../harness/types.js";
import type { Finding } from "../report/types.js";
import { BotError } from "../util/errors.js";
import { recurs, type Symptom, showing } from "./symptoms.js";

/** With these, a test that fails one time in five is blamed in about one check of a thousand. */
const RERUNS = { usual: 3, suspect: 8 };
/** A time-out is costly to repeat, so it is repeated less, with the machine to itself. */
const TIMEOUT_RERUNS = { usual: 1, suspect: 2 };
/** A failure is the base's own only if it shows this many times, or a flake there could hide a real break. */
const BASE_RUNS = 3;

/** The runs that can be had about one symptom. Each is made only when asked for. */
export interface Witnesses {
  /** The same tree again; attempts count from 1. */
  rerun(attempt: number): Promise<ScriptResult>;
  /** Null when the base has no such script. */
  base: {
    recall(attempt: number): Promise<ScriptResult>;
    run(attempt: number): Promise<ScriptResult>;
  } | null;
  /** The series added the test, so a base that stops before it says nothing about it. */
  isAdded(): Promise<boolean>;
  hasFlaked(): Promise<boolean>;
  /** The time limit of a script, in seconds. */
  limit: number;
}

export interface Weight {
  status: Finding["status"];
  onBase?: "passes" | "absent";
  /** It was seen both to fail and to pass on one tree. */
  flaked: boolean;
  /** For a flake, the rerun that did not show it. */
  cleared?: { result: ScriptResult; attempt: number };
}

type Baseline = "fails" | "flaky" | "passes" | "absent";

async function baseline(symptom: Symptom, witnesses: Witnesses, how: "recall" | "run"): Promise<Baseline> {
  if (!witnesses.base) return "absent";
  for (let attempt = 0; attempt < BASE_RUNS; attempt++) {
    const result = await witnesses.base[how](attempt);
    let seen = showing(symptom, result);
    if (seen === "unreached") seen = (await witnesses.isAdded()) ? "absent" : "fails";
    if (seen !== "fails") return attempt === 0 ? seen : "flaky";
    if (result.problem?.kind === "killed")
      throw new BotError("a script was killed from outside, on the base");
    if (result.problem?.kind === "timeout" && (attempt > 0 || !symptom.test)) break;
  }
  return "fails";
}

/** Whether the base, going by what is known of it, has the symptom too. */
export async function isPreexisting(symptom: Symptom, witnesses: Witnesses): Promise<boolean> {
  return (await baseline(symptom, witnesses, "recall")) === "fails";
}

/** Decides whose a failure is. It is `new` only if it shows every time, and a fresh run of the base is clean. */
export async function weigh(symptom: Symptom, witnesses: Witnesses): Promise<Weight> {
  const isTimeout = symptom.problem?.kind === "timeout";
  const reruns = isTimeout ? TIMEOUT_RERUNS : RERUNS;
  const repeat = async (times: number, onBase: Baseline): Promise<Weight | null> => {
    for (let attempt = 1; attempt <= times; attempt++) {
      const result = await witnesses.rerun(attempt);
      if (recurs(symptom, result)) continue;
      if (symptom.problem?.kind === "killed") throw new BotError("a script was killed from outside");
      return {
        status: "flaky",
        onBase: onBase === "absent" ? onBase : undefined,
        flaked: true,
        cleared: { result, attempt },
      };
    }
    return null;
  };

  const known = await baseline(symptom, witnesses, "recall");
  if (known === "fails") return { status: "preexisting", flaked: false };
  const isSuspect = known === "flaky" || (await witnesses.hasFlaked());
  const flake = await repeat(isSuspect ? reruns.suspect : reruns.usual, known);
  if (flake) return flake;

  // What was known may be days old, and the date or the machine may have broken the test since.
  const now = await baseline(symptom, witnesses, "run");
  if (now === "fails") return { status: "preexisting", flaked: false };
  const lateFlake = now === "flaky" ? await repeat(reruns.suspect, now) : null;
  if (lateFlake) return lateFlake;

  if (isTimeout && witnesses.base && (await witnesses.base.run(0)).seconds > witnesses.limit / 2) {
    throw new BotError("a script timed out, but the base needs over half the limit too; raise limits.script");
  }
  return {
    status: "new",
    onBase: now === "flaky" ? undefined : now,
    flaked: known === "flaky" || now === "flaky",
  };
}
