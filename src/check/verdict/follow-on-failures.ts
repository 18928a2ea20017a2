import type { Symptom } from "./symptoms.js";

/** Up to this many failures of one cause are each shown, unless a set-up is among them. */
const FEW = 3;
export const SETS_UP = /\b(set[ -]?up|prepar\w*|initiali[sz]\w*)\b/i;

/**
 * Groups failures that share a run and a patch: each group is one to show, then those that it took with it.
 * A failed set-up takes all after it; so does the first of many, and a script that ends early after
 * a failure is counted with that failure.
 */
export function followOnFailures<T extends { symptom: Symptom }>(inOrder: readonly T[]): [T, ...T[]][] {
  const groups: [T, ...T[]][] = [];
  let takesTheRest = false;
  for (const item of inOrder) {
    const last = groups.at(-1);
    if (last && (takesTheRest || !item.symptom.test)) last.push(item);
    else groups.push([item]);
    takesTheRest ||= inOrder.length > FEW || SETS_UP.test(item.symptom.test?.title ?? "");
  }
  return groups;
}
