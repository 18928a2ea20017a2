import type { Statement } from "unbash";
import { inTest, programOf, testOperands } from "../review/commands.js";
import type { Project, Rule } from "../review/types.js";
import { definesTest } from "../shell/embedded.js";
import { decides, isCondition, nextStatement } from "../shell/status.js";
import { callsIn, enclosing, outputFile, sitesOf, textOf } from "../shell/tree.js";
import type { Call, Scope, Site } from "../shell/types.js";

/** Commands whose status says nothing that a test would want to know. */
const HARMLESS =
  /^(|:|true|local|shift|set|export|unset|sane_unset|read|trap|say|test_tick|BUG|error|test_debug)$/;
const LEAVES = /^(return|exit|break|continue)$/;

function isHelper({ kind, calls, text }: Scope, project: Project): boolean {
  if (kind !== "function" || /\bset -e\b/.test(text)) return false;
  // A function that defines tests runs outside them, where nothing is chained.
  return calls.some((call) => programOf(call, project)) && !calls.some(definesTest);
}

function matters(call: Call): boolean {
  if (/^(echo|printf)$/.test(call.name)) return outputFile(call.node.redirects, 1) !== undefined;
  // `test -n "$x" && y=z` is an `if` in short, and `rm -f` a precaution.
  return !HARMLESS.test(call.name) && !testOperands(call) && call.name !== "rm";
}

/** Whether something in the statement can fail with nothing coming of it. */
function losesFailure(statement: Site<Statement>, project: Project): boolean {
  const { command } = statement.node;
  if (command.type === "AndOr" && command.operators.at(-1) === "||") return false;
  const calls = callsIn(statement).filter((call) => !enclosing(call, "CaseItem"));
  if (calls.some(({ name }) => LEAVES.test(name)) || calls[0]?.name === "local") return false;
  if (command.type === "AndOr" && calls[0] && testOperands(calls[0])) return false;
  return calls.some((call) => {
    if (call.name !== "") return matters(call) && decides(call, command);
    return decides(call, command) && callsIn(call).some((inner) => programOf(inner, project));
  });
}

export const helperChain: Rule = {
  name: "helper-chain",
  *check(subject) {
    const { script, project } = subject;
    const helpers = new Set(script.scopes.filter((scope) => isHelper(scope, project)));
    for (const site of sitesOf(script, "Statement")) {
      if (!helpers.has(site.scope) || site.node.background) continue;
      const next = nextStatement(site);
      if (!next || textOf(site, next).includes("$?") || isCondition(site)) continue;
      if (!losesFailure(site, project) || !inTest(site, subject)) continue;
      const { end } = site.node.command;
      yield {
        site,
        at: end - 1,
        blame: "ending",
        message:
          "Without `&&` the function carries on when this fails, and the test that calls it can still pass.",
        edit: site.region.text[end] === "\n" ? { pos: end, end, text: " &&" } : undefined,
      };
    }
  },
};
