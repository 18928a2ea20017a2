import { posix } from "node:path";
import { type Linter, lintersOf } from "../../lint/linters/linter.js";
import { runLinters } from "../../lint/linters/run-linters.js";
import type { Trial } from "../../repo/merge/trial-merges.js";
import { isFault } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { groupBy } from "../../util/collections.js";
import { remember } from "../../util/promises.js";
import { addsFile, changesFile, changesLines, mentions } from "./suspects.js";
import { asSeries, type Evidence, type MergeFailure, type TrialContext } from "./types.js";

/** A linter cannot be trusted when it, or a list that it reads, lacks one side's changes. */
function canJudge(linter: Linter, { unresolved }: Trial): boolean {
  return !unresolved.some(linter.watches);
}

/** What the linters find with the series and not without it. */
async function newProblems(
  { context, applied, executor }: TrialContext,
  trial: Trial,
  linters: Linter[],
): Promise<Finding[]> {
  const { profile } = context.settings;
  const chosen = Object.entries(profile.linters).filter(([name]) => linters.some((one) => one.name === name));
  const input = {
    profile: { ...profile, linters: Object.fromEntries(chosen) },
    trees: context.mirror,
    applied: asSeries(applied, trial),
  };
  return (await runLinters(input, executor.runInTree)).findings.filter(isFault);
}

function evidenceOf(found: Finding, linter: Linter): Evidence {
  const { file, excerpt, message } = found;
  const names: string[] = message.match(/[\w.-]+\.\w+/g) ?? [];
  return {
    kind: "lint",
    finding: { ...found, message: `Together they fail the linter ${linter.name}: ${message}` },
    clues: [
      addsFile((path) => names.includes(posix.basename(path)), 6),
      ...changesLines(file, "added", excerpt?.split("\n") ?? [], 6),
      ...(linter.needs ? [mentions(linter.needs.text, 4, (path) => path === linter.needs?.file)] : []),
      changesFile(linter.watches, 2),
      changesFile((path) => path === file, 1),
    ],
  };
}

/** One failure for each linter and file. */
export async function lintFailures(shared: TrialContext): Promise<MergeFailure[]> {
  const whole = await shared.trials.whole();
  const linters = lintersOf(shared.context.settings.profile).filter((linter) => canJudge(linter, whole));
  const problems = await newProblems(shared, whole, linters);
  return linters.flatMap((linter) => {
    const results = new Map<string, Promise<Finding[]>>();
    const own = problems.filter(({ rule }) => rule === linter.name);
    return [...groupBy(own, ({ file }) => file ?? "").values()].map(([found]): MergeFailure => {
      const isSame = ({ file, message, excerpt }: Finding): boolean =>
        file === found.file && message === found.message && (file === null || excerpt === found.excerpt);
      return {
        evidence: evidenceOf(found, linter),
        findIn: async (trial) => {
          if (!canJudge(linter, trial) || trial.unresolved.includes(found.file ?? "")) return null;
          const there = await remember(results, trial.merged, () => newProblems(shared, trial, [linter]));
          const again = there.find(isSame);
          return again ? evidenceOf(again, linter) : false;
        },
        // Only new problems are ever found.
        needsSeries: async () => true,
      };
    });
  });
}
