import type { FileChange } from "../../repo/types.js";
import type { RunInTree } from "../../run/executor.js";
import { execute } from "./execute.js";
import { findUsers } from "./find-users.js";
import type { LintInput } from "./linter.js";
import { type Linter, type LinterResult, type LinterRun, lintersOf, presentAt } from "./linter.js";
import { Step } from "./step.js";

/** What the linters said after one patch. */
export interface PatchLint {
  patch: number;
  changes: FileChange[];
  present: Linter[];
  results: LinterResult[];
}

/** Lints the tree after each patch, as far as the patch can have changed the answer. */
export async function lintEachPatch(
  { profile, trees, applied }: LintInput,
  run: RunInTree,
): Promise<PatchLint[]> {
  const linters = lintersOf(profile);
  if (linters.length === 0) return [];
  const steps: PatchLint[] = [];
  /** Work that a linter broke down on, and so has yet to do. */
  const unfinishedRuns = new Map<Linter, LinterResult>();
  let parent = applied.start;
  let before = await presentAt(trees, parent, linters);

  for (const [index, { number, commit }] of applied.patches.entries()) {
    const [changes, present, files] = await Promise.all([
      trees.changes(parent, commit),
      presentAt(trees, commit, linters),
      trees.listFiles(commit),
    ]);
    const step = new Step(trees, { from: parent, to: commit, changes, files });
    const jobs: LinterRun[] = [];
    for (const linter of present) {
      const unfinished = unfinishedRuns.get(linter);
      const untouched = (await findUsers(linter, step)).filter(({ isChanged }) => !isChanged);
      const users = untouched.slice(0, linter.users?.max).map(({ path }) => path);
      const job = jobFor(linter, { changes, files, users, isNew: !before.includes(linter), unfinished });
      if (!job) continue;
      // A linter that ran into a limit would cost that much again for every patch: it waits for the last.
      if (unfinished?.failure?.stopped && index < applied.patches.length - 1)
        unfinishedRuns.set(linter, { ...unfinished, ...job });
      else jobs.push(job);
    }
    const results = await execute({ trees, run, commit, files }, jobs);
    for (const result of results) {
      if (result.failure) unfinishedRuns.set(result.linter, result);
      else unfinishedRuns.delete(result.linter);
    }
    steps.push({ patch: number, changes, present, results });
    [parent, before] = [commit, present];
  }
  return steps;
}

function jobFor(
  linter: Linter,
  state: {
    changes: FileChange[];
    files: string[];
    users: string[];
    isNew: boolean;
    unfinished: LinterRun | undefined;
  },
): LinterRun | null {
  const { changes, files, users, isNew, unfinished } = state;
  const watched =
    isNew || changes.some(({ path, oldPath }) => linter.watches(path) || linter.watches(oldPath));
  if (linter.wholeTree)
    return watched || unfinished || linter.watch.length === 0 ? { linter, files: [] } : null;
  const due = new Set([...changes.map(({ path }) => path), ...users, ...(unfinished?.files ?? [])]);
  const chosen = files.filter((path) => (watched || due.has(path)) && linter.checks(path));
  if (chosen.length > 0) return { linter, files: chosen };
  // The file that broke it is gone: any other shows whether it works again.
  const sample = unfinished && files.find(linter.checks);
  return sample ? { linter, files: [sample] } : null;
}
