import { callsOf, textOf } from "../../shell/tree.js";
import type { Site } from "../../shell/types.js";
import { type Replacement, type Rule, type RuleContext, replacing } from "../review/types.js";

function runsUnderBash({ script, project, path }: RuleContext): boolean {
  if (project.bash || /^#!.{0,80}\bbash\b/.test(script.source) || /bash/.test(path)) return true;
  // A library with bash in its name starts the script again under it.
  return callsOf(script, ".", "source").some(({ args }) => /bash[^/]{0,20}$/.test(args[0]?.value ?? ""));
}

function describe(site: Site): { what: string; instead: string; edit?: Replacement } | null {
  const { node } = site;
  switch (node.type) {
    case "TestCommand":
      return { what: "[[ ]]", instead: "use `test` or `case`" };
    case "AnsiCQuoted":
      return { what: "$'...'", instead: "use `printf`" };
    case "HereString":
      return { what: "<<<", instead: "use a here-document" };
    case "ProcessSubstitution":
      return { what: `${node.operator}(...)`, instead: "use a file" };
    case "Function": {
      const head = /^function[ \t]+\S{1,200}?(?:[ \t]*\(\)|(?=\s))/.exec(textOf(site))?.[0];
      if (!head) return null;
      const edit = { pos: node.pos, end: node.pos + head.length, text: `${node.name.text} ()` };
      return { what: "function", instead: "write `name ()`", edit };
    }
    case "Command": {
      if (node.name?.text !== "source") return null;
      return { what: "source", instead: "use `.`", edit: replacing(node.name, ".") };
    }
    case "Redirect": {
      if (!node.operator.startsWith("&") || !node.target) return null;
      const edit = replacing(node, `${node.operator.slice(1)}${node.target.text} 2>&1`);
      return { what: node.operator, instead: "redirect the output, then add `2>&1`", edit };
    }
    default:
      return null;
  }
}

export const bashism: Rule = {
  name: "bashism",
  *check(context) {
    if (runsUnderBash(context)) return;
    for (const site of context.script.sites) {
      const found = describe(site);
      // A prerequisite may be finding out whether the shell is bash, and a test may require that.
      if (!found || site.scope.kind === "prerequisite") continue;
      if (site.scope.kind !== "top" && /\bBASH/.test(site.scope.text)) continue;
      const message = `\`${found.what}\` is not POSIX, and the tests run under other shells than bash; ${found.instead}.`;
      yield { site, message, edit: found.edit };
    }
  },
};
