import { isCondition, negationOf } from "../../shell/exit-status.js";
import { callsOf } from "../../shell/tree.js";
import { inTest, isSaidToExist } from "../review/commands.js";
import type { Rule } from "../review/types.js";

const OPPOSITES = new Map([
  ["test_path_is_file", "test_path_is_missing"],
  ["test_path_is_dir", "test_path_is_missing"],
  ["test_path_exists", "test_path_is_missing"],
  ["test_path_is_missing", "test_path_exists"],
]);

export const negatedPathHelper: Rule = {
  name: "negated-path-helper",
  *check(context) {
    for (const [name, opposite] of OPPOSITES) {
      if (!context.project.helpers.has(opposite)) continue;
      for (const call of callsOf(context.script, name)) {
        const site = negationOf(call);
        const [path] = call.args;
        if (!site || !path || isCondition(site) || !inTest(site, context)) continue;
        if (isSaidToExist(call, path) || call.scope.name.includes(name)) continue;
        yield {
          site,
          message: `Negated, \`${name}\` complains when all is well and is silent when the test fails; use \`${opposite}\`.`,
          edit: { pos: site.node.pos, end: call.node.name?.end ?? path.pos, text: opposite },
        };
      }
    }
  },
};
