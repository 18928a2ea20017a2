import type { Rule } from "../review/types.js";
import { callsOf, climb } from "../shell/tree.js";
import type { Call, Scope } from "../shell/types.js";

/** With this many tests that already wander, it is the script's way. */
const HABIT = 2;

function isConfined(call: Call): boolean {
  for (const { parent } of climb(call)) {
    if (parent.type === "Subshell" || parent.type === "Word" || parent.type === "Assignment") return true;
    if (parent.type === "Pipeline" && parent.commands.length > 1) return true;
    if (parent.type === "Statement" && parent.background) return true;
  }
  return false;
}

export const cdOutsideSubshell: Rule = {
  name: "cd-outside-subshell",
  *check({ script, isAdded }) {
    const moves = callsOf(script, "cd").filter((call) => !isConfined(call));
    const safe = new Set(
      moves.filter(({ scope }) => scope.kind === "cleanup").map(({ scope }) => scope.opener?.scope),
    );
    const byTest = new Map<Scope, Call[]>();
    for (const call of moves) {
      if (call.scope.kind !== "test" || safe.has(call.scope)) continue;
      byTest.set(call.scope, [...(byTest.get(call.scope) ?? []), call]);
    }
    const tests = [...byTest.values()];
    if (tests.filter((calls) => !calls.every(isAdded)).length >= HABIT) return;
    // A script that resets its directory between tests does not mind where one ends.
    if (moves.some(({ scope }) => scope.kind === "top")) return;
    for (const [site, back] of tests) {
      // A lone `cd` in a setup test, or to a saved place, is meant for the tests that follow.
      if (
        !site ||
        (!back && (/set.?up/i.test(site.scope.name) || /^(\$|\.\.)/.test(site.args[0]?.value ?? "$")))
      )
        continue;
      yield {
        site,
        message:
          "If a later step fails, the tests that follow start in the wrong directory; put the `cd` and its steps in a subshell.",
      };
    }
  },
};
