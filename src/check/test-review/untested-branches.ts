import type { Profile } from "../../config/profile-schema.js";
import { UNTESTED_LINES } from "../../config/review-schema.js";
import type { Job } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import { fileName, listed } from "../../report/words.js";
import { scriptText } from "../../run/harness/run-script.js";
import { wrapCompilers } from "../../run/trees/compiler-wrapper.js";
import { buildScript, plainRecipe } from "../../run/trees/recipe.js";
import { distinct, groupBy } from "../../util/collections.js";
import { shellQuote } from "../../util/shell.js";
import { assignments } from "../findings/reproduce-command.js";
import type { JobContext } from "../jobs/context.js";
import type { ChangedScript } from "./changed-script.js";
import type { OptionBranch } from "./option-branches.js";

const MAX_REMARKS = 3;

/** Turns what gcov prints into `file line count`, for each line that has code. */
const COUNTS = `
  { count = $1; gsub(/[ *]/, "", count) }
  $2 == 0 && $3 == "Source" { file = $4 }
  count ~ /^(#+|[0-9]+)$/ { print file, $2 + 0, count + 0 }`;

function exported(env: Record<string, string>): string {
  return assignments(env)
    .map((one) => `export ${one}`)
    .join("\n");
}

/**
 * Shell text that compiles the files "$@" again for gcov, in a copy of the built tree, runs the scripts there, and
 * prints the counts. No other file is compiled, so this takes seconds where an instrumented build takes a minute.
 */
function measuring({ build, suite, coverage }: Profile, scripts: readonly ChangedScript[]): string {
  const plain = { ...suite, flags: coverage?.flags ?? suite.flags };
  const runs = scripts.map(
    ({ script, variant }) =>
      `(\n${exported(variant.env)}\n${scriptText(plain, script)}\n) >/dev/null 2>&1 || exit`,
  );
  const command = `${wrapCompilers('exec "$COMPILER" --coverage "$@"')}\n${build?.command}`;
  return `
cp -a . "$TMPDIR/tree" && cd "$TMPDIR/tree" && touch -- "$@" || exit
(
${buildScript({ command, env: build?.env ?? {} }, "1")}
) >/dev/null 2>&1 || exit
find . -name '*.gcda' -delete
${runs.join("\n")}
find . -name '*.gcno' -exec gcov --stdout {} + 2>/dev/null | awk -F : ${shellQuote(COUNTS)}`;
}

/** Those of which no line was run, though some have code that matters. */
function unreached(branches: readonly OptionBranch[], output: string): OptionBranch[] {
  const counts = new Map<string, number>();
  for (const [, place = "", count] of output.matchAll(/^(\S+ \d+) (\d+)$/gm))
    counts.set(place, (counts.get(place) ?? 0) + Number(count));
  // A file that seems never to have been entered may have lost its counts to a signal.
  const entered = new Set([...counts].flatMap(([place, count]) => (count > 0 ? place.split(" ", 1) : [])));
  return branches.filter(
    ({ file, body, major }) =>
      entered.has(file) &&
      major.some((line) => counts.has(`${file} ${line}`)) &&
      body.every((line) => !counts.get(`${file} ${line}`)),
  );
}

/** Measures which branches of a series' new options its own scripts never take. */
export function untestedJob(
  branches: readonly OptionBranch[],
  scripts: readonly ChangedScript[],
): Job<OptionBranch, JobContext> {
  return {
    name: UNTESTED_LINES,
    async *look({ tasks, timeline, settings: { profile } }) {
      const how = { args: distinct(branches.map(({ file }) => `./${file}`)), recipe: plainRecipe(profile) };
      const result = await tasks.command(timeline.commit(timeline.tip), measuring(profile, scripts), how);
      if (isUnknown(result) || result.status !== 0) return;
      const byOption = [...groupBy(unreached(branches, result.output), ({ option }) => option).values()];
      yield byOption.slice(0, MAX_REMARKS).map(([problem]) => ({ step: timeline.tip, problem }));
    },
    wasLookedAt: ({ timeline }, _, step) => step === timeline.tip,
    isAdded: async () => true,
    // Tests may come in a later patch than their code, so only the tip is measured, and the code's patch is named.
    async stateOf({ timeline }, { problem: { file, line } }, step) {
      const head = (await timeline.lines(timeline.tip, file))[line - 1] ?? "";
      const name = await timeline.follow(file, timeline.tip, step);
      return name !== null && (await timeline.lines(step, name)).includes(head) ? "present" : "missing";
    },
    async describe({ timeline }, { problem: { file, line, option } }) {
      const names = listed(
        scripts.map(({ script }) => fileName(script)),
        3,
      );
      return {
        kind: "advice",
        ...{ rule: UNTESTED_LINES, file, line },
        excerpt: (await timeline.lines(timeline.tip, file))[line - 1]?.trim() ?? null,
        message: `No test in ${names} runs this code for the new option "${option}". Add one that does.`,
      };
    },
  };
}
