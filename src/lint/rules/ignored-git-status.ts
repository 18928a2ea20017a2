import { neighbours } from "../../shell/exit-status.js";
import { callsIn, enclosing, textOf } from "../../shell/tree.js";
import { inTest, programOf } from "../review/commands.js";
import type { Rule } from "../review/types.js";

export const ignoredGitStatus: Rule = {
  name: "ignored-git-status",
  *check(context) {
    const { script, project } = context;
    if (!project.helpers.has("test_might_fail")) return;
    for (const site of script.calls) {
      const program = programOf(site, project);
      if (!program || site.name.startsWith("test_")) continue;
      const { after, next } = neighbours(site);
      if (after !== "||" || !next || !/^(:|true)$/.test(textOf(site, next)) || !inTest(site, context))
        continue;
      // Braces that are there only to contain the `||` go with it.
      const group = enclosing(site, "BraceGroup", "Subshell");
      const isWrapped = group && callsIn(group).length === 2 && !textOf(group).includes("\n");
      const { pos, end } = isWrapped ? group.node : { pos: site.node.pos, end: next.end };
      const text = `test_might_fail ${site.node.prefix.length > 0 ? "env " : ""}${textOf(site)}`;
      yield {
        site,
        message: `Ignoring the status also hides a crash of ${program}; \`test_might_fail\` allows only an orderly failure.`,
        edit: { pos, end, text },
      };
    }
  },
};
