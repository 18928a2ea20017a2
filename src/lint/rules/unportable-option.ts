import { refusedCommands } from "../review/refused-commands.js";
import type { Rule } from "../review/types.js";

export const unportableOption: Rule = {
  name: "unportable-option",
  *check(context) {
    for (const { site, entry } of refusedCommands(context, context.project.portability.options)) {
      yield { site, message: entry.say };
    }
  },
};
