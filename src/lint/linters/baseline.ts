import type { RunInTree } from "../../run/executor.js";
import { remember } from "../../util/promises.js";
import { execute } from "./execute.js";
import type { PatchLint } from "./lint-each-patch.js";
import type { LintInput } from "./linter.js";
import { type Linter, type LinterResult, presentAt } from "./linter.js";

/** Asks the base about the files in which the linters found something, or on which they broke down. */
export async function lintBase(
  { trees, applied }: LintInput,
  run: RunInTree,
  steps: readonly PatchLint[],
): Promise<LinterResult[]> {
  const asked = new Map<Linter, Set<string>>();
  const broken = new Set<Linter>();
  const baseName = new Map<string, string>();
  for (const { changes, results } of steps) {
    const renames = changes.map(({ path, oldPath }) => [path, baseName.get(oldPath) ?? oldPath] as const);
    for (const [path, origin] of renames) baseName.set(path, origin);
    for (const { linter, files, problems, failure } of results) {
      if (!failure && problems.length === 0) continue;
      if (failure) broken.add(linter);
      const paths = remember(asked, linter, () => new Set());
      for (const path of failure ? files : problems.flatMap(({ file }) => file ?? [])) {
        paths.add(baseName.get(path) ?? path);
      }
    }
  }
  if (asked.size === 0) return [];

  const commit = applied.start;
  const [present, files] = await Promise.all([
    presentAt(trees, commit, [...asked.keys()]),
    trees.listFiles(commit),
  ]);
  const jobs = present.flatMap((linter) => {
    if (linter.wholeTree) return [{ linter, files: [] }];
    const chosen = files.filter((path) => asked.get(linter)?.has(path) && linter.checks(path));
    // A linter that broke down on a new file may do so on any.
    const sample = broken.has(linter) ? files.filter(linter.checks).slice(0, 1) : [];
    return chosen.length + sample.length > 0 ? [{ linter, files: chosen.length > 0 ? chosen : sample }] : [];
  });
  return execute({ trees, run, commit, files }, jobs);
}
