import { neighbours } from "../../shell/exit-status.js";
import type { Call } from "../../shell/types.js";
import { programOf, subcommandOf } from "../review/commands.js";
import type { ProjectTraits, Rule } from "../review/types.js";

/** In a test with such a title, the removal is the point. */
const DELIBERATE = /set.?up|prepar|initiali[sz]|clean.?up|tear.?down|\bunset/i;

/** Whether it removes a directory that its test has worked with. Inside `.git` it is changing state. */
function removesTree(call: Call): boolean {
  const values = call.args.map(({ value }) => value);
  if (call.name !== "rm" || !values.some((value) => /^-f?[rR]f?$/.test(value))) return false;
  const earlier = call.scope.calls.filter(({ name }) => name !== "rm");
  const named = new Set(
    earlier.flatMap(({ args }) => args.flatMap(({ value }) => [value, value.split("/")[0]])),
  );
  return values.some((value) => !/^-|\.git\//.test(value) && named.has(value.replace(/\/$/, "")));
}

/** Whether it unsets a key that its own test has set. */
function undoesConfig(call: Call, project: ProjectTraits): boolean {
  const isConfig = (other: Call): boolean =>
    other.name === programOf(other, project) && subcommandOf(other) === "config";
  if (!isConfig(call) || !call.args.some(({ value }) => /^(--unset(-all)?|unset)$/.test(value))) return false;
  const key = call.args.at(-1)?.value;
  return call.scope.calls.some((other) => isConfig(other) && other.args.at(-2)?.value === key);
}

export const lateCleanup: Rule = {
  name: "late-cleanup",
  *check({ script, project }) {
    for (const { kind, name, calls } of script.scopes) {
      if (kind !== "test" || DELIBERATE.test(name)) continue;
      // A step of the body's own chain lies in a list, a statement and the body.
      const site = calls.findLast(({ parent }) => parent?.parent?.parent?.parent === null);
      if (!site || site.node.end !== site.parent?.node.end || neighbours(site).before !== "&&") continue;
      if ((calls.at(-1)?.node.pos ?? 0) > site.node.end) continue;

      const skipped = "This clean-up is skipped when an earlier step fails";
      if (removesTree(site) && project.helpers.has("test_when_finished")) {
        yield { site, message: `${skipped}; register it at the start with \`test_when_finished\`.` };
      } else if (undoesConfig(site, project) && project.helpers.has("test_config")) {
        yield { site, message: `${skipped}; set the value with \`test_config\`, which always unsets it.` };
      }
    }
  },
};
