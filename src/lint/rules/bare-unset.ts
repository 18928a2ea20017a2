import { isCondition, neighbours } from "../../shell/exit-status.js";
import { callsOf } from "../../shell/tree.js";
import { inTest } from "../review/commands.js";
import { type Rule, replacing } from "../review/types.js";

export const bareUnset: Rule = {
  name: "bare-unset",
  *check(context) {
    if (!context.project.helpers.has("sane_unset")) return;
    for (const site of callsOf(context.script, "unset")) {
      const { before, after } = neighbours(site);
      // All of a test's body is one chain, or is meant to be.
      const isChained = site.scope.kind === "test" || before === "&&" || after === "&&";
      const { name } = site.node;
      if (!name || !isChained || site.args[0]?.value === "-f") continue;
      if (isCondition(site) || !inTest(site, context)) continue;
      yield {
        site,
        message:
          "In some shells `unset` fails for a variable that is not set; `sane_unset` never breaks the chain.",
        edit: replacing(name, "sane_unset"),
      };
    }
  },
};
