import { isCondition } from "../../shell/exit-status.js";
import { madeBy } from "../review/made-files.js";
import { howToRequire, isGuarded } from "../review/prerequisites.js";
import type { Rule } from "../review/types.js";
import { DEVICE, whyWindowsRefuses } from "../review/windows-names.js";

export const unportableName: Rule = {
  name: "unportable-name",
  *check(context) {
    const { names } = context.project.portability;
    if (!names || context.library) return;
    for (const site of context.script.sites) {
      for (const { value, pos } of madeBy(site)) {
        const why = whyWindowsRefuses(value);
        if (!why || isCondition(site) || isGuarded(site, context, names.unless)) continue;
        // The shell there writes a look-alike for a forbidden character, which will do until the name is used.
        const isUsed = site.scope.text.replaceAll("\\", "").split(value.replaceAll("\\", "")).length > 2;
        if (!isUsed && !DEVICE.test(value)) continue;
        const message = `Windows allows no such file: ${why}. ${howToRequire(site, names.prerequisite)} Or choose another name.`;
        yield { site, at: pos, message };
      }
    }
  },
};
