import { is } from "../../shell/tree.js";
import type { Call, Site, Word } from "../../shell/types.js";
import { unwrap, wordsOf } from "../review/commands.js";
import { pinsScript, pinsSite } from "../review/pinned-formats.js";
import type { Rule } from "../review/types.js";

const REF_FILE = /\.git\/(refs\/|logs(\/|$)|packed-refs$)|(^|\/)packed-refs$/;
const ONE_FORMAT = /REFFILES|ref.format|refstorage|reftable|test_have_prereq files/i;
/** Commands whose operands are files; for the second kind only the last one surely is. */
const TAKES_FILES =
  /^(cat|cp|mv|rm|rmdir|mkdir|touch|ln|ls|find|chmod|head|tail|wc|cmp|test|\[|test_(cmp|path_\w+|line_count|must_be_empty))$/;
const ENDS_IN_FILE = /^(sed|cut|awk|grep|test_grep)$/;

function filesOf(site: Site): readonly Word[] {
  if (is(site, "Redirect")) return site.node.target ? [site.node.target] : [];
  if (site.node.type !== "Command") return [];
  const [command, ...args] = unwrap(wordsOf(site as Call));
  if (TAKES_FILES.test(command?.value ?? "")) return args;
  const operands = args.filter(({ value }) => !/^[-!]/.test(value));
  return ENDS_IN_FILE.test(command?.value ?? "") ? operands.slice(1).slice(-1) : [];
}

export const refFileAccess: Rule = {
  name: "ref-file-access",
  *check(context) {
    // What a library may assume is up to the scripts that source it.
    if (context.library || pinsScript(context, ONE_FORMAT)) return;
    for (const site of context.script.sites) {
      const file = filesOf(site).find(({ value }) => REF_FILE.test(value) && !/\s/.test(value));
      if (!file || site.scope.kind === "prerequisite" || pinsSite(site, context, ONE_FORMAT)) continue;
      yield {
        site,
        at: file.pos,
        message:
          "Refs are files in only one of the ref formats; go through `git rev-parse`, `git update-ref` or `git reflog`.",
      };
    }
  },
};
