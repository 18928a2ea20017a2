import type { Job } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import type { Stray } from "../../run/harness/by-products.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { groupBy } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import { locateRun } from "../verdict/match-tests.js";
import { adviceJob, type ChangedScript, rerun } from "./changed-script.js";

/** Lines that print nothing of their own: comments, assignments, libraries, and those that shape the script. */
const SILENT =
  /^\s*(#|$|\w+=(?!.*\$\()|export |\. |test_done|(then|else|fi|do|done|esac|[{}()'])\s*$|\w+ ?\(\))/;

const MAX_SEARCHED = 2000;

interface Placed extends Stray {
  line: number;
  isTitle: boolean;
}

function straysOf({ byProducts }: ScriptResult): Stray[] {
  return byProducts?.strays.filter(({ text }) => text.trim() !== "") ?? [];
}

function gist({ text }: Stray): string {
  return text.replace(/[\da-f]{7,}|\d+/g, "0").trim();
}

/** The added line that is the likeliest source; null when the series added none that could be. */
async function place({ timeline }: JobContext, changed: ChangedScript, stray: Stray): Promise<Placed | null> {
  const { tests } = await timeline.tests(changed.step, changed.script);
  const { cases, lineOf } = await locateRun(timeline, changed);
  const [before = 0, after = Infinity] = [cases[stray.test - 1], cases[stray.test]].map(
    (test) => (test && lineOf(test)) ?? undefined,
  );
  const isOwn = changed.tests.some(({ line }) => line === before);
  if (isOwn && tests.some(({ line, title }) => line === before && title.includes(`\n${stray.text}`)))
    return { ...stray, line: before, isTitle: true };

  const lines = await timeline.lines(changed.step, changed.script);
  const line = changed.addedLines
    .filter((one) => before < one && one < after && !SILENT.test(lines[one - 1] ?? ""))
    .slice(0, MAX_SEARCHED)
    .find((one) => !tests.some((test) => test.line <= one && one <= test.lastLine));
  return line === undefined ? null : { ...stray, line, isTitle: false };
}

/** Finds what a script prints among its results, which readers of TAP stumble on. */
export function strayJob(changed: ChangedScript, advice: string): Job<Placed, JobContext> {
  return adviceJob<Placed>(changed, {
    rule: "stray-output",
    async find(context) {
      const firsts = [...groupBy(straysOf(changed.result), ({ test }) => String(test)).values()];
      const placed = await Promise.all(firsts.map(([stray]) => place(context, changed, stray)));
      return placed.filter((one) => one !== null);
    },
    async stateOf(context, { problem }, step) {
      const run = await rerun(context, changed, { step });
      if (!run || isUnknown(run)) return run ?? "missing";
      return straysOf(run.result).some((stray) => gist(stray) === gist(problem)) ? "present" : "absent";
    },
    async advise(_, { line, text, isTitle }) {
      const said = `"${text.trim()}" is printed among the results, outside any test.`;
      return { line, message: `${said} ${isTitle ? "Write the title on one line." : advice}` };
    },
  });
}
