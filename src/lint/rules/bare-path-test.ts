import { negationOf, neighbours } from "../../shell/exit-status.js";
import { isAssertion, isSaidToExist, testOperands } from "../review/commands.js";
import type { Rule } from "../review/types.js";

const HELPERS = new Map([
  ["-f", "test_path_is_file"],
  ["-d", "test_path_is_dir"],
  ["-e", "test_path_exists"],
]);

export const barePathTest: Rule = {
  name: "bare-path-test",
  yieldsTo: "ref-file-access",
  *check(context) {
    for (const call of context.script.calls) {
      const operands = testOperands(call);
      if (!operands) continue;
      const inverted = operands[0]?.value === "!";
      const [flag, path, extra] = operands.slice(inverted ? 1 : 0);
      if (!flag || !path || extra || !HELPERS.has(flag.value)) continue;
      const site = negationOf(call) ?? call;
      const negative = inverted !== (site !== call);
      const helper = (negative ? "test_path_is_missing" : HELPERS.get(flag.value)) ?? "";
      if (!context.project.helpers.has(helper) || neighbours(site).after === "||") continue;
      if (!isAssertion(site, context) || (negative && isSaidToExist(call, path))) continue;
      const rest =
        call.name === "[" ? { end: call.args.at(-1)?.end ?? path.end, text: `${helper} ${path.text}` } : null;
      yield {
        site,
        message: `A bare \`test\` fails without a word; \`${helper}\` says what was wrong with the path.`,
        edit: { pos: site.node.pos, ...(rest ?? { end: flag.end, text: helper }) },
      };
    }
  },
};
