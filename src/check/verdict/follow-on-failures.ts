import type { Judgement } from "../../engine/job.js";
import type { Failure } from "./symptoms.js";

/** Up to this many failures of one cause are each shown, unless a set-up is among them. */
const FEW = 3;
export const SETS_UP = /\b(set[ -]?up|prepar\w*|initiali[sz]\w*)\b/i;

type Judged = Judgement<Failure>;

/**
 * The failures that one takes with it, among those that share its run and its patch; null if it follows another.
 * A failed set-up takes all after it; so does the first of many, and a script that ends early after a failure is
 * counted with that failure.
 */
export function followersOf(judged: Judged, all: readonly Judged[]): Judged[] | null {
  const { problem, status, culprits, later } = judged;
  const inOrder = all.filter(
    (one) =>
      one.problem.seen === problem.seen &&
      one.status === status &&
      `${one.culprits}` === `${culprits}` &&
      one.later?.step === later?.step,
  );
  const setUp =
    inOrder.length > FEW
      ? 0
      : inOrder.findIndex((one) => SETS_UP.test(one.problem.symptom.test?.title ?? ""));
  const follows = (one: Judged, at: number): boolean =>
    at > 0 && ((setUp >= 0 && at > setUp) || !one.problem.symptom.test);
  const own = inOrder.indexOf(judged);
  if (follows(judged, own)) return null;
  const next = inOrder.findIndex((one, at) => at > own && !follows(one, at));
  return inOrder.slice(own + 1, next < 0 ? undefined : next);
}
