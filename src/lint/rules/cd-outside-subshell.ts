import { callsOf, climb } from "../../shell/tree.js";
import type { Call, Scope } from "../../shell/types.js";
import type { Rule, Subject } from "../review/types.js";

const SETS_UP = /set.?up|prepar|initiali[sz]/i;
/** A saved place, or one that only makes sense after an earlier `cd`. */
const ELSEWHERE = /^([$/-]|\.\.)/;

function isConfined(call: Call): boolean {
  for (const { parent } of climb(call)) {
    if (parent.type === "Subshell" || parent.type === "Word") return true;
    if (parent.type === "Pipeline" && parent.commands.length > 1) return true;
    if (parent.type === "Statement" && parent.background) return true;
  }
  return false;
}

/** Whether the tests that wander are many before the series, or are most of the script. */
function isHabit(wanderers: Call[][], { script, isAdded }: Subject): boolean {
  const tests = script.scopes.filter(({ kind }) => kind === "test").length;
  const old = wanderers.filter((calls) => !calls.every(isAdded)).length;
  return old >= Math.max(2, Math.min(5, tests / 4)) || wanderers.length > Math.max(2, tests / 2);
}

/** Whether a test means to leave those that follow in another directory. */
function movesForGood([first, ...rest]: [Call, ...Call[]]): boolean {
  if (/^(\.\.|-$)/.test(rest.at(-1)?.args[0]?.value ?? "")) return false;
  const { name, calls } = first.scope;
  return SETS_UP.test(name) || calls.at(-1) === first || ELSEWHERE.test(first.args[0]?.value ?? "-");
}

export const cdOutsideSubshell: Rule = {
  name: "cd-outside-subshell",
  *check(subject) {
    const moves = callsOf(subject.script, "cd").filter((call) => !isConfined(call));
    // A script that resets its directory between tests does not mind where one ends.
    if (moves.some(({ scope }) => scope.kind === "top")) return;
    const cleanups = moves.filter(({ scope }) => scope.kind === "cleanup");
    const returning = new Set(cleanups.map(({ scope }) => scope.opener?.scope));
    const byTest = new Map<Scope, [Call, ...Call[]]>();
    for (const call of moves) {
      if (call.scope.kind !== "test" || returning.has(call.scope)) continue;
      const earlier = byTest.get(call.scope);
      if (earlier) earlier.push(call);
      else byTest.set(call.scope, [call]);
    }
    if (isHabit([...byTest.values()], subject)) return;
    for (const calls of byTest.values()) {
      if (movesForGood(calls)) continue;
      yield {
        site: calls[0],
        message:
          "Unless the test gets as far as changing back, those that follow start in the wrong directory; put the `cd` and its steps in a subshell.",
      };
    }
  },
};
