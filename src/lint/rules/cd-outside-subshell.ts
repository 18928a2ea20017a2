import { climb, enclosing } from "../../shell/tree.js";
import type { Call } from "../../shell/types.js";
import type { Rule, RuleContext } from "../review/types.js";

const SETS_UP = /set.?up|prepar|initiali[sz]/i;
/** A saved place, or one that only makes sense after an earlier `cd`. */
const ELSEWHERE = /^([$/-]|\.\.)/;

/** Whether it is a `cd` in the test's own shell. */
function changesDirectory(call: Call): boolean {
  if (call.name !== "cd" || enclosing(call, "Subshell", "Word")) return false;
  for (const { parent } of climb(call)) {
    if (parent.type === "Pipeline" && parent.commands.length > 1) return false;
    if (parent.type === "Statement" && parent.background) return false;
  }
  return true;
}

/** Whether the tests that change directory are many before the series, or are most of the script. */
function isScriptStyle(testsWithCd: Call[][], { script, isAdded }: RuleContext): boolean {
  const tests = script.scopes.filter(({ kind }) => kind === "test").length;
  const old = testsWithCd.filter((calls) => !calls.every(isAdded)).length;
  return old >= Math.max(2, Math.min(5, tests / 4)) || testsWithCd.length > Math.max(2, tests / 2);
}

/** Whether a test means to leave those that follow in another directory. */
function movesForGood([first, ...rest]: [Call, ...Call[]]): boolean {
  if (/^(\.\.|-$)/.test(rest.at(-1)?.args[0]?.value ?? "")) return false;
  const { name, calls } = first.scope;
  return SETS_UP.test(name) || calls.at(-1) === first || ELSEWHERE.test(first.args[0]?.value ?? "-");
}

export const cdOutsideSubshell: Rule = {
  name: "cd-outside-subshell",
  *check(context) {
    const moves = context.script.calls.filter(changesDirectory);
    // A script that resets its directory between tests does not mind where one ends.
    if (moves.some(({ scope }) => scope.kind === "top")) return;
    const cleanups = moves.filter(({ scope }) => scope.kind === "cleanup");
    const returning = new Set(cleanups.map(({ scope }) => scope.opener?.scope));
    const byTest = context.script.scopes
      .filter((scope) => scope.kind === "test" && !returning.has(scope))
      .map(({ calls }) => calls.filter(changesDirectory))
      .filter((calls): calls is [Call, ...Call[]] => calls.length > 0);
    if (isScriptStyle(byTest, context)) return;
    for (const calls of byTest) {
      if (movesForGood(calls)) continue;
      yield {
        site: calls[0],
        message:
          "Unless the test gets as far as changing back, those that follow start in the wrong directory; put the `cd` and its steps in a subshell.",
      };
    }
  },
};
