import { posix } from "node:path";
import { URGENCY } from "../../engine/tasks.js";
import { isLive } from "../../repo/merge/integration-branch.js";
import type { TrialMerges } from "../../repo/merge/trial-merges.js";
import type { ChangedFile, Trees } from "../../repo/types.js";
import { distinct } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import { type Plan, type PlannedScript, UNKNOWN_SECONDS } from "../plan.js";
import { startingWithin, type WantedRun } from "../testing/first-runs.js";
import type { Variant } from "../variants.js";

/** What each sign that a script may show a clash adds to its score. */
const WEIGHTS = { selected: 1, namesChangedCode: 3, ofOverlappingTopic: 1, added: 0.4, changed: 0.2 };
/** The script at this place in the plan gets half the weight of the first. */
const HALF_WEIGHT_RANK = 10;

/** The text that each script has gained between two commits. */
async function gainedText(
  trees: Trees,
  from: string,
  to: string,
  scripts: ChangedFile[],
): Promise<Map<string, string>> {
  const changes = await trees.changes(from, to, scripts);
  const files = await trees.readFiles(
    to,
    changes.map(({ path }) => path),
  );
  return new Map(
    changes.map(({ path, hunks }) => {
      const lines = files.get(path)?.toString().split("\n") ?? [];
      const gained = hunks.flatMap(({ newStart, newCount }) =>
        lines.slice(newStart - 1, newStart - 1 + newCount),
      );
      return [path, gained.join("\n")];
    }),
  );
}

/**
 * The series' own scripts, and then the likeliest to show a clash. `plan` is that of the trial merge, but its
 * coverage index knows nothing of the tests that topics in flight add, so those are judged by other signs.
 */
async function chooseScripts(context: JobContext, trials: TrialMerges, plan: Plan): Promise<PlannedScript[]> {
  const { mirror, settings } = context;
  const { branch, start, tip, isList } = trials.input;
  const { merged, leftOut, unresolved } = await trials.whole();
  const [isScript, isIgnored] = [
    matcher(settings.profile.suite.scripts),
    matcher(settings.profile.select.ignore),
  ];
  const code = (await mirror.changedFiles(start, tip))
    .map(({ path }) => path)
    .filter((path) => !isScript(path) && !isIgnored(path) && !isList(path));

  const scores = new Map<string, number>();
  const add = (script: string, weight: number): unknown =>
    scores.set(script, (scores.get(script) ?? 0) + weight);
  for (const [rank, { script }] of plan.scripts.filter(({ longShot }) => !longShot).entries())
    add(script, WEIGHTS.selected / (1 + rank / HALF_WEIGHT_RANK));
  if (code.length > 0) {
    const theirs = (await mirror.changedFiles(tip, merged)).filter(
      ({ path, status }) => isScript(path) && status !== "deleted",
    );
    const overlapping = branch.entries.filter(
      (entry) => isLive(entry) && !leftOut.includes(entry) && entry.paths.some((path) => code.includes(path)),
    );
    for (const { path, status } of theirs) {
      add(path, status === "added" ? WEIGHTS.added : WEIGHTS.changed);
      if (overlapping.some(({ paths }) => paths.includes(path))) add(path, WEIGHTS.ofOverlappingTopic);
    }
    const gained = [...(await gainedText(mirror, tip, merged, theirs))];
    for (const name of distinct(code.map((path) => posix.parse(path).name))) {
      const naming = gained.filter(([, text]) => text.includes(` ${name} `));
      for (const [script] of naming) add(script, WEIGHTS.namesChangedCode / Math.sqrt(naming.length));
    }
  }

  // These would see a file that lacks the series' changes.
  const readers = settings.profile.select.readers.filter(({ files }) => unresolved.some(matcher(files)));
  const isReader = matcher(readers.flatMap(({ scripts }) => scripts));
  const planned = new Map(plan.scripts.map((one) => [one.script, one]));
  return [...scores]
    .filter(([script]) => !unresolved.includes(script) && !isReader(script))
    .sort(([, a], [, b]) => b - a)
    .map(([script]) => planned.get(script) ?? { script, reason: "a topic in flight changes it", own: false })
    .sort((a, b) => Number(b.own) - Number(a.own));
}

export function hasRun(plan: Plan, script: string | null, variant: string): boolean {
  return plan.scripts.some((one) => one.script === script && one.variants?.includes(variant));
}

/** The runs on a trial merge: the chosen scripts in one variant, and then the series' own under the sanitizers. */
export async function runsOnTrial(
  context: JobContext,
  trials: TrialMerges,
  variant: Variant,
  plan: Plan,
): Promise<WantedRun[]> {
  const { settings, effort, tasks } = context;
  const { budget } = settings.config.clashes;
  const chosen = await chooseScripts(context, trials, plan);
  const optional = startingWithin(budget);
  // By the plan and not by the clock, so that the next check wants the same runs, and can remember them.
  let left = effort.trialShares.others * budget * tasks.executor.jobs;
  const runs = chosen.flatMap(({ script, own, seconds }, rank): WantedRun[] => {
    const [run, cost] = [{ step: 1, script, variant, seconds }, 1000 * (seconds ?? UNKNOWN_SECONDS)];
    if (own)
      return cost > effort.trialShares.own * budget && seconds
        ? []
        : [{ ...run, priority: [URGENCY.ownScripts, rank] }];
    if (cost > left || 1000 * (seconds ?? 0) > budget) return [];
    left -= cost;
    return [{ ...run, ...optional, priority: [URGENCY.otherScripts, rank] }];
  });
  const isTried = ({ name, recipe, tipOnly }: Variant): boolean | undefined =>
    effort.costlyWork &&
    recipe.sanitizer &&
    tipOnly &&
    (settings.profile.clashes.variants?.includes(name) ?? true);
  for (const other of plan.variants.filter(isTried)) {
    for (const { script, own } of chosen) {
      if (own && hasRun(plan, script, other.name))
        runs.push({ step: 1, script, variant: other, priority: [URGENCY.spare] });
    }
  }
  return runs;
}
