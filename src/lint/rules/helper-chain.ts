import { decides, isCondition, nextStatement } from "../../shell/exit-status.js";
import { definesTest } from "../../shell/test-bodies.js";
import { callsIn, enclosing, is, outputFile, sitesOf } from "../../shell/tree.js";
import type { Call, Scope, Site, Statement } from "../../shell/types.js";
import { inTest, programOf, testOperands } from "../review/commands.js";
import type { ProjectTraits, Rule } from "../review/types.js";

/** Commands whose status says nothing that a test would want to know. */
const HARMLESS =
  /^(|:|true|local|shift|set|export|unset|sane_unset|read|trap|say|sleep|rm|BUG|error|test_(tick|debug|when_finished|atexit))$/;
const LEAVES = /^(return|exit|break|continue)$/;

function isHelper({ kind, calls, text }: Scope, project: ProjectTraits): boolean {
  // One that reads `$?` keeps track of failures in its own way.
  if (kind !== "function" || /\bset -e\b|\$\?/.test(text)) return false;
  // A function that defines tests runs outside them, where nothing is chained.
  return calls.some((call) => programOf(call, project)) && !calls.some(definesTest);
}

function matters(call: Call): boolean {
  if (/^(echo|printf)$/.test(call.name)) return outputFile(call.node.redirects, 1) !== undefined;
  // As a filter, `grep` fails whenever nothing is left; a variable may hold any command.
  if (call.name === "grep") return outputFile(call.node.redirects, 1) === undefined;
  return !HARMLESS.test(call.name) && !call.name.startsWith("$") && !testOperands(call);
}

/** Whether something in the statement can fail with nothing coming of it. */
function losesFailure(statement: Site<Statement>, project: ProjectTraits): boolean {
  const { command } = statement.node;
  if (command.type === "AndOr" && command.operators.at(-1) === "||") return false;
  const calls = callsIn(statement).filter((call) => !enclosing(call, "CaseItem"));
  if (calls.some(({ name }) => LEAVES.test(name)) || calls[0]?.name === "local") return false;
  // `test -n "$x" && y=z` is an `if` in short.
  if (command.type === "AndOr" && calls[0] && testOperands(calls[0])) return false;
  return calls.some((call) => {
    if (call.name !== "") return matters(call) && decides(call, command);
    return decides(call, command) && callsIn(call).some((inner) => programOf(inner, project));
  });
}

/** Whether its block ends by stating a status, as a branch that reports an error does. */
function endsInVerdict({ parent }: Site<Statement>): boolean {
  const last = is(parent, "CompoundList") ? parent.node.commands.at(-1)?.command : undefined;
  return last?.type === "Command" && /^(false|true|:|return|exit)$/.test(last.name?.value ?? "");
}

export const helperChain: Rule = {
  name: "helper-chain",
  *check(context) {
    const { script, project } = context;
    const helpers = new Set(script.scopes.filter((scope) => isHelper(scope, project)));
    for (const site of sitesOf(script, "Statement")) {
      if (!helpers.has(site.scope) || site.node.background) continue;
      const next = nextStatement(site);
      if (!next || endsInVerdict(site) || isCondition(site)) continue;
      if (!losesFailure(site, project) || !inTest(site, context)) continue;
      const { end } = site.node.command;
      // Joined to `a || b`, a failure would run `b`.
      const joins =
        site.region.text[end] === "\n" &&
        !(next.command.type === "AndOr" && next.command.operators.includes("||"));
      yield {
        site,
        at: end - 1,
        blame: "ending",
        message:
          "Without `&&` the function carries on when this fails, and the test that calls it can still pass.",
        edit: joins ? { pos: end, end, text: " &&" } : undefined,
      };
    }
  },
};
