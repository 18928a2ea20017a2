import { posix } from "node:path";
import { callsOf, outputFile, sitesOf } from "../../shell/tree.js";
import type { Command, Redirect, Redirected, Site } from "../../shell/types.js";
import { inTest } from "../review/commands.js";
import type { Rule } from "../review/types.js";

/** Checks that any extra line upsets. */
const EXACT = /^(test_cmp|test_i18ncmp|test_must_be_empty|test_line_count|cmp|diff)$/;
const ANY = new RegExp(`${EXACT.source}|^(test_grep|test_i18ngrep|grep|test|test_file_not_empty)$`);

/** The redirection of standard error, if a later command checks the file before another overwrites it. */
function checkedErrors(site: Site<Command | Redirected>, checks: RegExp): Redirect | undefined {
  const redirect = outputFile(site.node.redirects, 2);
  const file = redirect?.target?.value;
  if (!file || file === "/dev/null") return undefined;
  for (const { node, name, args } of site.scope.calls) {
    if (node.pos < site.node.end) continue;
    if (checks.test(name) && args.some(({ value }) => posix.normalize(value) === posix.normalize(file)))
      return redirect;
    if (([1, 2] as const).some((fd) => outputFile(node.redirects, fd)?.target?.value === file)) break;
  }
  return undefined;
}

export const compoundStderr: Rule = {
  name: "compound-stderr",
  *check(context) {
    const { script } = context;
    if (/^test_untraceable=/m.test(script.source)) return;
    // A function with redirections of its own may keep the trace apart, as `test_must_fail` does.
    const functions = sitesOf(script, "Function").filter(({ node }) => node.body.type !== "Redirected");
    const calls = callsOf(script, ...new Set(functions.map(({ node }) => node.name.value)));
    for (const site of [...sitesOf(script, "Redirected"), ...calls]) {
      const isCall = site.node.type === "Command";
      const redirect = checkedErrors(site, isCall ? EXACT : ANY);
      if (!redirect || !inTest(site, context)) continue;
      yield {
        site,
        at: redirect.pos,
        message: `Under \`-x\` the shell's trace of ${isCall ? "a function" : "a compound command"} lands in this file too; redirect only the command inside it.`,
      };
    }
  },
};
