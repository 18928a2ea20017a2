import { negationOf } from "../../shell/exit-status.js";
import { callsOf, is } from "../../shell/tree.js";
import { unwrap, wordsOf } from "../review/commands.js";
import type { Rule } from "../review/types.js";

/** What is surely not under test, for a harness that does not say what it accepts. */
const ORDINARY = /^([ef]?grep|test|\[|cmp|diff|ls|cat|rm|sed|test_(cmp|cmp_bin|grep|i18ngrep|path_\w+))$/;
/** These explain their failures, so `!` is not how to turn them round. */
const EXPLAINS_FAILURE = /^test_(path_|grep|i18ngrep|must_|line_count)/;

export const mustFailNonGit: Rule = {
  name: "must-fail-non-git",
  *check({ script, project }) {
    for (const site of callsOf(script, "test_must_fail")) {
      const [command] = unwrap(wordsOf(site));
      // A negated one tests the helper itself.
      if (!command || !/^[\w[][\w.-]*$/.test(command.text) || negationOf(site)) continue;
      const name = command.value;
      if (project.programs.includes(name)) continue;
      if (project.mayFail ? project.mayFail(name) : !ORDINARY.test(name)) continue;
      const isPlain =
        site.args[0] === command && site.node.prefix.length === 0 && !is(site.parent, "Pipeline");
      const program = project.programs[0] ?? "the program under test";
      const instead = EXPLAINS_FAILURE.test(name)
        ? "assert the opposite directly"
        : "negate other commands with `!`";
      yield {
        site,
        message: `\`test_must_fail\` is for telling a failure of ${program} from a crash; ${instead}.`,
        edit:
          isPlain && !EXPLAINS_FAILURE.test(name)
            ? { pos: site.node.pos, end: command.pos, text: "! " }
            : undefined,
      };
    }
  },
};
