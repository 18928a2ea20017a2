import { isCondition, negationOf } from "../../shell/exit-status.js";
import { inTest, programOf, unwrap, wordsOf } from "../review/commands.js";
import type { Rule } from "../review/types.js";

export const negatedGit: Rule = {
  name: "negated-git",
  *check(context) {
    const { script, project } = context;
    if (!project.helpers.has("test_must_fail")) return;
    for (const call of script.calls) {
      const site = negationOf(call);
      const program = site && programOf(call, project);
      if (!site || !program || isCondition(site) || !inTest(site, context)) continue;
      // `! test_must_fail git` tests the helper, and a command that is to die of a signal cannot use it.
      if (call.name.startsWith("test_") || /\bkill\b|signal|\bSIG[A-Z]/.test(call.scope.text)) continue;
      if (project.mayFail?.(program) === false) continue;
      const text = call.node.prefix.length > 0 ? "test_must_fail env " : "test_must_fail ";
      const isPlain = call.name === "env" || unwrap(wordsOf(call))[0] === call.node.name;
      yield {
        site,
        message: `\`!\` also passes when ${program} crashes; \`test_must_fail\` accepts only an orderly failure.`,
        edit: isPlain ? { pos: site.node.pos, end: call.node.pos, text } : undefined,
      };
    }
  },
};
