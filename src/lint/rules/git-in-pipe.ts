import { decides } from "../../shell/exit-status.js";
import { callsIn, sitesOf, textOf } from "../../shell/tree.js";
import type { Call } from "../../shell/types.js";
import { inTest, programOf, subcommandOf } from "../review/commands.js";
import type { Rule } from "../review/types.js";

/** A generator that is given no size runs until the pipe closes: no file could take its output. */
function isEndless(call: Call): boolean {
  return /^gen(zeros|random)$/.test(subcommandOf(call)) && !/^[\d$]/.test(call.args.at(-1)?.value ?? "");
}

export const gitInPipe: Rule = {
  name: "git-in-pipe",
  *check(context) {
    const { script, project } = context;
    for (const pipeline of sitesOf(script, "Pipeline")) {
      const { commands } = pipeline.node;
      if (commands.length < 2 || !inTest(pipeline, context)) continue;
      if (/pipefail|PIPESTATUS/.test(pipeline.scope.text)) continue;
      const counts = commands.length === 2 && textOf(pipeline, commands[1]) === "wc -l";
      const instead =
        counts && project.helpers.has("test_stdout_line_count")
          ? "count its lines with `test_stdout_line_count`"
          : "write its output to a file first";
      for (const stage of commands.slice(0, -1)) {
        // In `{ git x; echo $? >status; } | y` the status is not the stage's, and is not lost.
        const site = callsIn(pipeline, stage).findLast(
          (call) => programOf(call, project) && decides(call, stage),
        );
        if (!site || isEndless(site)) continue;
        const program = programOf(site, project);
        yield {
          site,
          at: site.node.name?.pos,
          message: `A pipe discards the exit status of ${program}, and would hide a crash; ${instead}.`,
        };
      }
    }
  },
};
