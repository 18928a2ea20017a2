import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import type { RunInTree } from "../../run/executor.js";
import { BotError } from "../../util/errors.js";
import { lintBase } from "./baseline.js";
import { lintEachPatch, type PatchLint } from "./lint-each-patch.js";
import type { LintInput } from "./linter.js";
import { type Linter, type LinterResult, type LintProblem, reproduceCommand } from "./linter.js";
import { track } from "./track-problems.js";

const MAX_FILES_TYPED = 10;

/**
 * Runs the tree's own linters after each patch, and on the base when they find something.
 * Throws BotError when a linter cannot judge the series because it breaks down on the base too.
 */
export async function runLinters(
  input: LintInput,
  run: RunInTree,
): Promise<{ linters: string[]; findings: Finding[] }> {
  const steps = await lintEachPatch(input, run);
  const base = await lintBase(input, run, steps);
  const ran = [...new Set(steps.flatMap(({ results }) => results.map(({ linter }) => linter)))];
  const findings = ran.flatMap((linter) => {
    const onBase = base.find((result) => result.linter === linter);
    return [...linterFailures(linter, onBase, steps), ...problems(linter, onBase, steps)];
  });
  return { linters: ran.map(({ name }) => name), findings: findings.sort(inReadingOrder) };
}

export function inReadingOrder(a: Finding, b: Finding): number {
  const last = Number.MAX_SAFE_INTEGER;
  const [fileA, fileB] = [a.file ?? "", b.file ?? ""];
  const byFile = Number(fileA > fileB) - Number(fileA < fileB);
  return (a.patch ?? last) - (b.patch ?? last) || byFile || (a.line ?? 0) - (b.line ?? 0);
}

function problems(linter: Linter, onBase: LinterResult | undefined, steps: readonly PatchLint[]): Finding[] {
  return track(linter, onBase, steps).flatMap(({ patch, first, last, mended }) => {
    if (patch === null && mended) return [];
    const status = patch === null ? "preexisting" : "new";
    return { ...findingOf(linter, mended ? first : last), status, patch, ...(mended && { mended }) };
  });
}

/** A new finding, as yet of no patch. */
export function findingOf(linter: Linter, { checked, ...problem }: LintProblem): Finding {
  const file = checked ?? problem.file;
  const takesFile = !linter.wholeTree || linter.typed !== undefined;
  const reproduce = reproduceCommand(linter, takesFile && file !== null ? [file] : []);
  return finding({ kind: "lint", rule: linter.name, ...problem, reproduce });
}

/** A finding for the first patch after which the linter gave no verdict. */
function linterFailures(
  linter: Linter,
  onBase: LinterResult | undefined,
  steps: readonly PatchLint[],
): Finding[] {
  const runs = steps.flatMap(({ patch, results }) =>
    results.filter((result) => result.linter === linter).map((result) => ({ patch, ...result })),
  );
  const lasts = Boolean(runs.at(-1)?.failure && steps.at(-1)?.present.includes(linter));
  if (onBase?.failure) {
    // Unless the series repairs the linter, there is no telling what is its doing.
    const touched = steps.some(({ changes }) => changes.some(({ path }) => linter.watches(path)));
    if (!lasts && (touched || runs.every(({ problems }) => problems.length === 0))) return [];
    const [said] = onBase.failure.output.split("\n");
    throw new BotError(
      `the linter ${linter.name} ${onBase.failure.how} on the base${said ? `: ${said}` : ""}`,
    );
  }
  // When it lasts, the patch at fault is the one since which it has not worked.
  const since = lasts ? runs.findLastIndex(({ failure }) => !failure) + 1 : 0;
  const broken = runs.slice(since).find(({ failure }) => failure);
  if (!broken?.failure) return [];
  const { patch, files, failure } = broken;
  return [
    finding({
      kind: "lint",
      patch,
      rule: linter.name,
      file: files.length === 1 ? (files[0] ?? null) : null,
      message: `The linter ${linter.name} ${failure.how} and gave no verdict. It does not do so on the base.`,
      excerpt: failure.output || null,
      reproduce: reproduceCommand(linter, files.slice(0, MAX_FILES_TYPED)),
      ...(!lasts && { mended: true }),
    }),
  ];
}
