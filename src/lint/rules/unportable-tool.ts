import { callsOf } from "../../shell/tree.js";
import type { Call } from "../../shell/types.js";
import { type ProjectTraits, type Rule, type RuleMatch, replacing } from "../review/types.js";

function judge(site: Call, { helpers }: ProjectTraits): RuleMatch | null {
  const { name, args, node, region } = site;
  const renamed = (text: string): RuleMatch["edit"] => node.name && replacing(node.name, text);
  if (name === "tar") {
    const message =
      'The build chooses which `tar` the tests use, because the system\'s may not do; run `"$TAR"`.';
    return { site, message, edit: region.expanded ? undefined : renamed('"$TAR"') };
  }
  if (name === "readlink") {
    const fits = helpers.has("test_readlink") && !args.some(({ value }) => value.startsWith("-"));
    const message = `Not every platform has \`readlink\`${fits ? "; use `test_readlink`" : ""}.`;
    return { site, message, edit: fits ? renamed("test_readlink") : undefined };
  }
  // Options after the first operand belong to the command that xargs runs.
  const operand = args.findIndex(({ value }) => !/^(-|\d+$)/.test(value));
  const options = operand < 0 ? args : args.slice(0, operand);
  if (!options.some(({ value }) => /^(-[rtx]{0,3}0|--null$)/.test(value))) return null;
  return { site, message: "Not every platform's `xargs` has `-0`; pass the names one to a line." };
}

export const unportableTool: Rule = {
  name: "unportable-tool",
  *check({ script, project }) {
    for (const call of callsOf(script, "tar", "readlink", "xargs")) {
      const match = call.scope.kind === "prerequisite" ? null : judge(call, project);
      if (match) yield match;
    }
  },
};
