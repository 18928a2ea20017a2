import { posix } from "node:path";
import { embeddedCode } from "../../shell/test-bodies.js";
import { enclosing, is, textOf } from "../../shell/tree.js";
import type { Call, Scope, Site, Word } from "../../shell/types.js";
import { remember } from "../../util/promises.js";
import { directoryOf, isLiteral } from "../review/commands.js";
import { FileMentions } from "../review/file-mentions.js";
import { writtenBy } from "../review/made-files.js";
import { askedBy } from "../review/prerequisites.js";
import type { Rule, RuleContext } from "../review/types.js";
import { definitionOf } from "../review/vocabulary.js";

/** Whether the code runs where it stands: at the top level, or in a test there. */
function runsInPlace({ kind, opener }: Scope): boolean {
  return kind === "top" || (kind === "test" && opener?.scope.kind === "top");
}

function opensScope(site: Site | null, { script }: RuleContext): boolean {
  return (
    is(site, "Command") &&
    embeddedCode(site as Call) !== null &&
    script.scopes.some(({ opener }) => opener === site)
  );
}

/** Whether a command or a redirection may read the file as it runs. */
function mayRead(site: Site, file: FileMentions, context: RuleContext): boolean {
  if (is(site, "Redirect")) return site.node.operator.startsWith("<") && file.in(textOf(site));
  if (!is(site, "Command") || opensScope(site, context)) return false;
  const { name, args } = site as Call;
  if (name === "rm") return false;
  if (/^(\.|eval)$|\$/.test(name)) return true;
  if (context.project.comparisons.includes(name))
    return args.some(({ text }) => file.in(text) || file.mayBe(text));
  const inPart = definitionOf(name, context) !== undefined;
  return (
    file.inFunction(name) ||
    args.some(({ text, value }) => file.in(text, { inPart }) || file.inFunction(value))
  );
}

/** Whether the name is handed to something that may use it at any time: a variable, a hook, an alias, a clean-up. */
function escapes(file: FileMentions, context: RuleContext): boolean {
  return context.script.sites.some((site) => {
    if (is(site, "HereDoc"))
      return !opensScope(site.parent, context) && file.in(textOf(site, site.node.body));
    if (is(site, "Assignment"))
      return !/\$\(/.test(site.node.text) && file.in(textOf(site, site.node.value), { inPart: true });
    if (is(site, "For")) return site.node.wordlist?.some(({ text }) => file.in(text, { inPart: true }));
    if (site.scope.kind === "cleanup" || site.scope.kind === "prerequisite")
      return mayRead(site, file, context);
    if (!is(site, "Command") || !context.project.programs.includes((site as Call).name)) return false;
    return (site as Call).args.some(
      ({ value }) => /\s/.test(value) && !value.includes("$(") && file.in(value),
    );
  });
}

function isInLoop(site: Site | null): boolean {
  return site !== null && (enclosing(site, "For", "While") !== null || isInLoop(site.scope.opener));
}

function isInBranch(site: Site | null): boolean {
  return site !== null && enclosing(site, "If", "Case", "For", "While") !== null;
}

/** Follows the script from a write, until the file is read, or surely written anew. */
function fateOf(
  write: Site,
  target: Word,
  file: FileMentions,
  context: RuleContext,
): "read" | "overwritten" | "left" {
  const { sites } = context.script;
  const directory = directoryOf(write);
  /** A test that has written a file of this name reads its own. */
  let hidden: { scope: Scope; directory: string } | null = null;
  for (const site of sites.slice(sites.indexOf(write) + 1)) {
    const { scope } = site;
    if (!runsInPlace(scope)) continue;
    if ((site as Call).name === "cd" && !enclosing(site, "Subshell", "CommandExpansion")) return "read";
    if (is(site, "Redirect") && site.node.operator === ">" && site.node.target?.value === target.value) {
      if (isInBranch(site)) continue;
      const maySkip =
        scope !== write.scope &&
        scope.opener &&
        (askedBy(scope.opener as Call).length > 0 || isInBranch(scope.opener));
      if (!maySkip && directoryOf(site) === directory) return "overwritten";
      hidden = { scope, directory: directoryOf(site) };
    } else if (mayRead(site, file, context)) {
      const isOwn =
        hidden?.scope === scope && hidden.directory === directoryOf(site) && !textOf(site).includes("/");
      if (!isOwn) return "read";
    }
  }
  return "left";
}

export const unreadExpectation: Rule = {
  name: "unread-expectation",
  *check(context) {
    const { script, project, library, sourced } = context;
    // Code that is out of sight may read anything.
    if (library || !sourced || script.skipped.length > 0) return;
    const isExpectation = new RegExp(`(^|[._-])${project.expectation}(ed)?($|[\\d._-])`);
    const files = new Map<string, FileMentions | null>();
    for (const site of script.sites) {
      const target = writtenBy(site);
      if (!target || !isLiteral(target) || !runsInPlace(site.scope) || !context.isAdded(site)) continue;
      // An empty file may only be there to be seen.
      if (["", ":"].includes((site.parent as Call).name)) continue;
      const name = posix.basename(target.value);
      if (!isExpectation.test(name) || isInLoop(site)) continue;
      const file = remember(files, name, () => {
        const mentions = new FileMentions(name, context);
        return escapes(mentions, context) ? null : mentions;
      });
      const fate = file ? fateOf(site, target, file, context) : "read";
      if (fate === "read") continue;
      const until = fate === "overwritten" ? " before it is written again" : "";
      yield {
        site,
        message: `Nothing reads \`${target.value}\`${until}, so what it holds is never checked. Compare it, as in \`${project.comparisons[0]} ${target.text} actual\`, or do not write it.`,
      };
    }
  },
};
