import { decides, isCondition } from "../../shell/exit-status.js";
import { enclosing } from "../../shell/tree.js";
import type { Call } from "../../shell/types.js";
import { inTest, programOf, testOperands } from "../review/commands.js";
import type { Rule } from "../review/types.js";

const FILE_TEST = /^-[defhLprswx]$/;

export const gitInSubstitution: Rule = {
  name: "git-in-substitution",
  *check(context) {
    const { script, project } = context;
    const instead = project.helpers.has("test_cmp") ? ", or compare files with `test_cmp`" : "";
    for (const site of script.calls) {
      const program = programOf(site, project);
      const substitution = program && enclosing(site, "CommandExpansion");
      if (!substitution || !decides(site, substitution.node)) continue;
      const outer = enclosing(substitution, "Command") as Call | null;
      const operands = outer && testOperands(outer);
      // In `test -f "$(git rev-parse --git-path x)"` it only names what is examined.
      if (!operands || operands.some(({ value }) => FILE_TEST.test(value))) continue;
      if (isCondition(outer) || !inTest(outer, context)) continue;
      yield {
        site,
        message: `\`test\` never sees the exit status of ${program} in \`$(...)\`; assign the output to a variable first${instead}.`,
      };
    }
  },
};
