import { isCondition, negationOf } from "../../shell/exit-status.js";
import { outputFile } from "../../shell/tree.js";
import type { Call } from "../../shell/types.js";
import { commandLine } from "./commands.js";
import { isGuarded } from "./prerequisites.js";
import type { RuleContext } from "./types.js";
import { ownVocabulary } from "./vocabulary.js";

interface Refusal {
  command: string;
  within?: string;
  unless?: string;
  prerequisite?: string;
}

/** Whether the script has another way to go, or does not care. */
function mayFail(site: Call): boolean {
  const isHushed = site.scope.kind === "top" && outputFile(site.node.redirects, 2) !== undefined;
  return isHushed || isCondition(site) || site.name === "test_might_fail";
}

/** The added commands that an entry of the profile describes, where nothing keeps them off the systems that refuse. */
export function* refusedCommands<Entry extends Refusal>(
  context: RuleContext,
  entries: readonly Entry[],
): Generator<{ site: Call; entry: Entry }> {
  const patterns = entries.map(({ command }) => new RegExp(command));
  for (const site of context.script.calls) {
    if (!context.isAdded(site)) continue;
    const line = commandLine(site);
    const entry = entries.find(
      ({ within = "" }, index) =>
        patterns[index]?.test(line) && new RegExp(within, "s").test(site.scope.text),
    );
    if (!entry || ownVocabulary(context).functions.has(site.name) || mayFail(site)) continue;
    // A check that no link is there passes anywhere.
    if (entry.prerequisite && negationOf(site)) continue;
    // A condition that names the program has tried it out.
    const tried = /^\w+/.exec(line.replace(/^test\b/, ""))?.[0];
    if (!isGuarded(site, context, entry.unless, entry.prerequisite, tried && `\\b${tried}\\b`))
      yield { site, entry };
  }
}
