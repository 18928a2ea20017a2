import { constants } from "node:os";
import { clip } from "../../util/lines.js";
import type { Outcome } from "../sandbox/types.js";
import type { Dialect, Problem, Reading, ScriptResult, Transcript } from "./types.js";

function signalOf(status: number): string | undefined {
  return Object.entries(constants.signals).find(([, number]) => number === status - 128)?.[0];
}

function whatWentWrong(
  { status, stopped }: Outcome,
  { flaw, cases }: Reading,
): [Problem["kind"], string] | null {
  if (stopped) return [stopped.limit === "time" ? "timeout" : "limit", stopped.text];
  const signal = signalOf(status);
  if (signal) return [signal === "SIGKILL" ? "killed" : "signal", `was killed by ${signal}`];
  if (flaw) return ["incomplete", flaw];
  if (status === 0 || cases.some(({ outcome }) => outcome === "fail")) return null;
  if (cases.some(({ outcome }) => outcome === "fixed"))
    return ["vanished", "has a known breakage that vanished"];
  return ["status", `exited with status ${status}, though no test failed`];
}

/** Joins what a script printed with how it ended. Only a whole run that exits with 0 can be a pass. */
export function readResult(outcome: Outcome, transcript: Transcript, dialect: Dialect): ScriptResult {
  const reading = dialect.read(transcript);
  const { cases, skippedRest, lastWords } = reading;
  const result = { cases, skippedRest, seconds: outcome.seconds, problem: null };
  // The last result may have been printed only in part.
  if (outcome.wasEnough) return { ...result, cases: cases.slice(0, -1), isPartial: true };
  const wrong = whatWentWrong(outcome, reading);
  if (!wrong) return result;

  const [kind, text] = wrong;
  const unfinished = dialect.unfinished(transcript, cases.length);
  const test = kind === "vanished" ? cases.find(({ outcome }) => outcome === "fixed") : unfinished;
  // A leak check, for one, gives its reason in the log alone, after the plan.
  const afterPlan =
    kind === "status"
      ? (transcript
          .log()
          .slice(-20_000)
          .split(/^1\.\.\d+$/m)
          .at(-1) ?? "")
      : "";
  const words = lastWords.length > 0 ? lastWords : afterPlan.split("\n").filter((line) => line.trim() !== "");
  const excerpt = [unfinished?.excerpt, clip(words)].filter(Boolean).join("\n");
  const where = test ? { number: test.number, title: test.title } : null;
  return { ...result, problem: { kind, text, test: where, excerpt, visible: outcome.status !== 0 } };
}
