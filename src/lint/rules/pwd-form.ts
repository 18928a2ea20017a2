import { posix } from "node:path";
import { outputFile, sitesOf, textOf } from "../../shell/tree.js";
import type { Call } from "../../shell/types.js";
import { isGuarded } from "../review/prerequisites.js";
import type { Rule, RuleContext, RuleMatch } from "../review/types.js";

function* inLists({ script }: RuleContext, lists: readonly string[]): Generator<RuleMatch> {
  for (const site of [...sitesOf(script, "Assignment"), ...sitesOf(script, "Word")]) {
    const { text, pos } = site.node;
    const name = /^"?(\w+)=/.exec(text)?.[1] ?? "";
    const at = pos + text.indexOf("$(pwd)");
    // Alone, or between semicolons, it is what a Windows program wants.
    if (!lists.includes(name) || at < pos || !text.replace(/\$\{[^}]*\}/g, "").includes(":")) continue;
    const isGlued = /\w/.test(site.region.text.charAt(at + "$(pwd)".length));
    yield {
      site,
      at,
      message: `On Windows, \`$(pwd)\` starts with a drive letter and a colon, which splits \`${name}\` in the wrong place. Use \`$PWD\`.`,
      edit:
        site.region.expanded || isGlued ? undefined : { pos: at, end: at + "$(pwd)".length, text: "$PWD" },
    };
  }
}

/** The text that a command writes as it stands, in pieces with their positions. */
function printedBy(call: Call): { pos: number; text: string }[] {
  if (/^(echo|printf|test_write_lines)$/.test(call.name)) return call.args;
  if (call.name !== "cat") return [];
  return call.node.redirects.flatMap((one) =>
    one.type === "HereDoc" && !one.delimiter?.quoted
      ? { pos: one.body.pos, text: textOf(call, one.body) }
      : [],
  );
}

function* inExpectations(
  { script, project }: RuleContext,
  variables: readonly string[],
): Generator<RuleMatch> {
  const variable = new RegExp(`(?<=^|[\\s"=])\\$(${variables.join("|")})\\b`);
  for (const site of script.calls) {
    const target = outputFile(site.node.redirects, 1)?.target?.value ?? "";
    if (!posix.basename(target).includes(project.expectation)) continue;
    for (const { pos, text } of printedBy(site)) {
      const found = variable.exec(text);
      if (!found || text.startsWith("'") || text.includes("$(")) continue;
      const at = pos + found.index;
      const fits = found[1] === "PWD" && !site.region.expanded;
      yield {
        site,
        at,
        message: `On Windows, \`${found[0]}\` is /c/dir where ${project.programs[0]} prints C:/dir. Build the expected path from \`$(pwd)\`.`,
        edit: fits ? { pos: at, end: at + found[0].length, text: "$(pwd)" } : undefined,
      };
    }
  }
}

export const pwdForm: Rule = {
  name: "pwd-form",
  *check(context) {
    const { paths } = context.project.portability;
    if (!paths) return;
    for (const match of [...inLists(context, paths.lists), ...inExpectations(context, paths.ofShell)]) {
      if (!isGuarded(match.site, context, paths.unless)) yield match;
    }
  },
};
