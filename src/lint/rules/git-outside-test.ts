import { isCondition, nextStatement } from "../../shell/exit-status.js";
import { definesTest } from "../../shell/test-bodies.js";
import { callsOf, enclosing, outputFile, textOf } from "../../shell/tree.js";
import type { Call } from "../../shell/types.js";
import { programOf, subcommandOf } from "../review/commands.js";
import type { Rule } from "../review/types.js";

/** Subcommands whose output depends on what tests have done to the repository. */
const READS_STATE =
  /^(rev-parse|rev-list|log|show|cat-file|ls-files|ls-tree|diff.*|status|write-tree|commit-tree|for-each-ref|show-ref|symbolic-ref|merge-base|describe|tag|branch)$/;

/** Whether it is run for output that is the same in any repository. */
function makesConstantData(call: Call): boolean {
  const isCaptured = enclosing(call, "CommandExpansion", "Pipeline") || outputFile(call.node.redirects, 1);
  if (!isCaptured) return false;
  const asksAboutSetting = call.args.some(({ value }) =>
    /^--(show-|local-env|git-|sq-|parseopt)/.test(value),
  );
  // `rev-parse --short "$oid"` only respells an id, which may well be a constant.
  const respells =
    call.args[0]?.value === "rev-parse" && /^\$(\w+|\(.*\))$/.test(call.args.at(-1)?.value ?? "");
  return asksAboutSetting || respells || !READS_STATE.test(subcommandOf(call));
}

/** Whether it finds out what the machine can do. */
function isProbe(call: Call): boolean {
  const statement = enclosing(call, "Statement");
  if (!statement || isCondition(call)) return true;
  const next = nextStatement(statement);
  return /test_set_prereq|skip_all/.test(textOf(statement)) || (!!next && textOf(call, next).includes("$?"));
}

export const gitOutsideTest: Rule = {
  name: "git-outside-test",
  *check({ script, project, library }) {
    // Where a title is a command of its own, the tests are the top level.
    if (library || callsOf(script, "test_begin_subtest").length > 0 || !script.calls.some(definesTest))
      return;
    for (const site of script.top.calls) {
      const program = programOf(site, project);
      if (!program || isProbe(site) || makesConstantData(site)) continue;
      const outer = enclosing(site, "Command") as Call | null;
      if (outer && definesTest(outer)) continue;
      yield {
        site,
        at: site.node.name?.pos,
        // A line that moves out of a test loses its `&&`, and that is more than a move.
        blame: "ending",
        message: `Outside a test nothing notices when ${program} fails, and its output goes astray; move this into a setup test.`,
      };
    }
  },
};
