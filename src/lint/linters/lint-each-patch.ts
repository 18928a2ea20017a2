import type { FileChange } from "../../repo/types.js";
import type { RunInTree } from "../../run/executor.js";
import type { LintInput } from "../types.js";
import { execute } from "./execute.js";
import { type Linter, type LinterRun, lintersOf, type Outcome, presentAt } from "./linter.js";

/** What the linters said after one patch. */
export interface Step {
  patch: number;
  changes: FileChange[];
  present: Linter[];
  outcomes: Outcome[];
}

/** Lints the tree after each patch, as far as the patch can have changed the answer. */
export async function walkPatches({ profile, trees, applied }: LintInput, run: RunInTree): Promise<Step[]> {
  const linters = lintersOf(profile);
  if (linters.length === 0) return [];
  const steps: Step[] = [];
  /** Work that a linter broke down on, and so still owes. */
  const owed = new Map<Linter, Outcome>();
  let parent = applied.start;
  let before = await presentAt(trees, parent, linters);

  for (const [index, { number, commit }] of applied.patches.entries()) {
    const [changes, present, files] = await Promise.all([
      trees.changes(parent, commit),
      presentAt(trees, commit, linters),
      trees.listFiles(commit),
    ]);
    const jobs: LinterRun[] = [];
    for (const linter of present) {
      const debt = owed.get(linter);
      const job = jobFor(linter, { changes, files, isNew: !before.includes(linter), debt });
      if (!job) continue;
      // A linter that ran into a limit would cost that much again for every patch: it waits for the last.
      if (debt?.failure?.stopped && index < applied.patches.length - 1) owed.set(linter, { ...debt, ...job });
      else jobs.push(job);
    }
    const outcomes = await execute({ trees, run, commit, files }, jobs);
    for (const outcome of outcomes) {
      if (outcome.failure) owed.set(outcome.linter, outcome);
      else owed.delete(outcome.linter);
    }
    steps.push({ patch: number, changes, present, outcomes });
    [parent, before] = [commit, present];
  }
  return steps;
}

function jobFor(
  linter: Linter,
  state: { changes: FileChange[]; files: string[]; isNew: boolean; debt: LinterRun | undefined },
): LinterRun | null {
  const { changes, files, isNew, debt } = state;
  const watched =
    isNew || changes.some(({ path, oldPath }) => linter.watches(path) || linter.watches(oldPath));
  if (linter.wholeTree) return watched || debt || linter.watch.length === 0 ? { linter, files: [] } : null;
  const due = new Set([...changes.map(({ path }) => path), ...(debt?.files ?? [])]);
  const chosen = files.filter((path) => (watched || due.has(path)) && linter.checks(path));
  if (chosen.length > 0) return { linter, files: chosen };
  // The file that broke it is gone: any other shows whether it works again.
  const sample = debt && files.find(linter.checks);
  return sample ? { linter, files: [sample] } : null;
}
