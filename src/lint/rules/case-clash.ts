import { posix } from "node:path";
import { enclosing, is } from "../../shell/tree.js";
import type { Call, Site } from "../../shell/types.js";
import { groupBy } from "../../util/collections.js";
import { commandLine, directoryOf } from "../review/commands.js";
import { madeBy } from "../review/made-files.js";
import { howToRequire, isGuarded } from "../review/prerequisites.js";
import type { Rule, RuleContext } from "../review/types.js";

/** What may take a file or a ref away, or go to a tree that lacks it. */
const REMOVES =
  /(^| )(rm|mv|rmdir|clean|reset|stash|-[dDmM]|--delete)( |$)|^git (checkout|switch) (?!-[bc] )/;

/** The files and refs that a site makes, each with its kind. */
function namesMadeBy(site: Site, refs: readonly [string, RegExp][]): { kind: string; name: string }[] {
  const files = madeBy(site).map(({ value }) => ({ kind: "", name: posix.normalize(value) }));
  if (!is(site, "Command") || (site as Call).name === "test_must_fail") return files;
  const line = commandLine(site as Call);
  for (const [kind, pattern] of refs) {
    const start = pattern.exec(line)?.[0];
    const name = start && /^[\w./-]+(?= |$)/.exec(line.slice(start.length))?.[0];
    if (name) files.push({ kind, name });
  }
  return files;
}

function* clashesIn(
  sites: readonly Site[],
  { project }: RuleContext,
): Generator<{ site: Site; names: string[] }> {
  const refs = Object.entries(project.portability.refs).map(([kind, source]): [string, RegExp] => [
    kind,
    new RegExp(source),
  ]);
  const made = new Map<string, string>();
  for (const site of sites) {
    if (is(site, "Command") && REMOVES.test(commandLine(site as Call))) made.clear();
    for (const { kind, name } of enclosing(site, "If", "Case") ? [] : namesMadeBy(site, refs)) {
      const key = `${directoryOf(site)} ${kind} ${name.toLowerCase()}`;
      const twin = made.get(key) ?? name;
      if (twin === name) made.set(key, name);
      else yield { site, names: [twin, name] };
    }
  }
}

export const caseClash: Rule = {
  name: "case-clash",
  *check(context) {
    const { letterCase } = context.project.portability;
    if (!letterCase) return;
    const scopes = new Map(context.script.scopes.map((scope, index) => [scope, index]));
    const steps = context.script.sites.filter((site) => is(site, "Command") || is(site, "Redirect"));
    for (const sites of groupBy(steps, ({ scope }) => String(scopes.get(scope))).values()) {
      const { kind, text } = sites[0].scope;
      // A test of what happens where case is ignored says so.
      if (kind === "top" || new RegExp(letterCase.unless).test(text)) continue;
      for (const { site, names } of clashesIn(sites, context)) {
        if (isGuarded(site, context, letterCase.unless)) continue;
        const message = `On Windows and macOS, \`${names.join("` and `")}\` are one file. ${howToRequire(site, letterCase.prerequisite)} Or let the names differ in more than case.`;
        yield { site, message };
      }
    }
  },
};
