import { howToRequire } from "../review/prerequisites.js";
import { refusedCommands } from "../review/refused-commands.js";
import type { Rule } from "../review/types.js";

export const missingPrerequisite: Rule = {
  name: "missing-prerequisite",
  *check(context) {
    const { portability, harness } = context.project;
    // What a library may assume is up to the scripts that source it.
    if (context.library) return;
    const entries = portability.prerequisites.filter(({ prerequisite }) =>
      harness.prerequisites.has(prerequisite),
    );
    const told = new Map(entries.map((entry) => [entry, new Set()]));
    for (const { site, entry } of refusedCommands(context, entries)) {
      if (told.get(entry)?.has(site.scope)) continue;
      told.get(entry)?.add(site.scope);
      yield { site, message: `${entry.say} ${howToRequire(site, entry.prerequisite)}` };
    }
  },
};
