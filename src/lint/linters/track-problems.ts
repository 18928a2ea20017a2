import { followLine } from "../../repo/follow-line.js";
import type { FileChange } from "../../repo/types.js";
import { remember } from "../../util/promises.js";
import type { PatchLint } from "./lint-each-patch.js";
import type { Linter, LinterResult, LintProblem } from "./linter.js";

/** One problem over its life in the series. */
export interface Tracked {
  /** Null when the base has it. */
  patch: number | null;
  /** As it was when it appeared. */
  first: LintProblem;
  /** As it is after the last patch that has it. */
  last: LintProblem;
  mended: boolean;
}

interface Carried {
  tracked: Tracked;
  intact: boolean;
}

/** Moves a problem along with its file and line; null when the file is gone. */
function carry(tracked: Tracked, changes: Map<string | null, FileChange>): Carried | null {
  const { file, line } = tracked.last;
  const change = changes.get(file);
  if (!change) return { tracked, intact: true };
  if (change.status === "deleted") return null;
  const moved = line === null ? { line, intact: true } : followLine(line, change.hunks);
  tracked.last = { ...tracked.last, file: change.path, line: moved.line };
  return { tracked, intact: moved.intact };
}

/** One way in which two problems can be the same. */
interface Likeness {
  keyOf(problem: LintProblem): unknown[];
  /** Which of the known problems it holds for. */
  holds(known: Carried): boolean;
}

const SAME_LINE: Likeness = {
  keyOf: ({ file, line, message }) => [file, line, message],
  holds: ({ tracked, intact }) => intact && tracked.last.file !== null,
};

const SAME_TEXT: Likeness = {
  // Without a file, the excerpt is the linter's output, whose numbers shift.
  keyOf: ({ file, excerpt, message }) => [
    file,
    excerpt?.replace(file === null ? /[\s\d]+/g : /\s+/g, " "),
    message,
  ],
  holds: () => true,
};

/** A message less the names and numbers in it. */
function kindOf(message: string): string {
  return message.replace(/'[^']*'|\d+/g, "");
}

/** For code that went to another file, or was rewritten and kept its problem. */
const ALIKE: Likeness[] = [
  {
    ...SAME_LINE,
    keyOf: ({ file, line, message }) => [file, line, line === null ? message : kindOf(message)],
  },
  {
    keyOf: ({ excerpt, message }) => [excerpt?.replace(/\s+/g, " "), kindOf(message)],
    holds: ({ intact }) => !intact,
  },
  { keyOf: ({ file, message }) => [file, kindOf(message)], holds: ({ intact }) => !intact },
  {
    keyOf: ({ file, message, suggestion }) => [file, message, suggestion],
    holds: ({ tracked }) => tracked.last.file !== null,
  },
];

/** Pairs problems with those known, one to one, trying each likeness in turn. */
function pair(
  problems: readonly LintProblem[],
  known: readonly Carried[],
  likenesses = [SAME_LINE, SAME_TEXT],
): Map<LintProblem, Tracked> {
  const pairs = new Map<LintProblem, Tracked>();
  for (const { keyOf, holds } of likenesses) {
    const taken = new Set(pairs.values());
    const free = new Map<string, Tracked[]>();
    for (const { tracked } of known.filter(holds)) {
      if (!taken.has(tracked)) remember(free, JSON.stringify(keyOf(tracked.last)), () => []).push(tracked);
    }
    for (const problem of problems) {
      const match = pairs.has(problem) ? undefined : free.get(JSON.stringify(keyOf(problem)))?.shift();
      if (match) pairs.set(problem, match);
    }
  }
  return pairs;
}

function byOldPath(changes: readonly FileChange[]): Map<string | null, FileChange> {
  return new Map(
    changes.filter(({ status }) => status !== "added").map((change) => [change.oldPath, change]),
  );
}

/** Those of the `later` problems that are `earlier` ones, however the changes moved or rewrote their lines. */
export function inherited(
  earlier: readonly LintProblem[],
  changes: readonly FileChange[],
  later: readonly LintProblem[],
): Set<LintProblem> {
  const changed = byOldPath(changes);
  const known = earlier
    .map((problem) => startTracking(problem, null))
    .map((tracked) => carry(tracked, changed) ?? { tracked, intact: false });
  return new Set(pair(later, known, [SAME_LINE, SAME_TEXT, ...ALIKE]).keys());
}

function startTracking(problem: LintProblem, patch: number | null): Tracked {
  return { patch, first: problem, last: problem, mended: false };
}

/** Follows one linter's problems from the base through the patches. */
export function track(
  linter: Linter,
  base: LinterResult | undefined,
  steps: readonly PatchLint[],
): Tracked[] {
  const all = (base?.problems ?? []).map((problem) => startTracking(problem, null));
  let open = [...all];
  /** The last patch to change each file since the linter last gave a verdict. */
  const changedBy = new Map<string | null, number>();
  for (const { patch, changes, present, results } of steps) {
    const changed = byOldPath(changes);
    const carried = (present.includes(linter) ? open : [])
      .flatMap((tracked) => carry(tracked, changed) ?? [])
      .filter(({ tracked: { last } }) => linter.wholeTree || last.file === null || linter.checks(last.file));
    const result = results.find((each) => each.linter === linter && !each.failure);
    const linted = new Set<string | null>(result?.files);
    const isJudged = ({ file }: LintProblem): boolean =>
      result !== undefined && (linter.wholeTree || file === null || linted.has(file));

    open = carried.map(({ tracked }) => tracked).filter(({ last }) => !isJudged(last));
    for (const { path } of changes) if (linter.checks(path)) changedBy.set(path, patch);
    const pairs = pair(result?.problems ?? [], carried);
    for (const problem of result?.problems ?? []) {
      const tracked = pairs.get(problem) ?? startTracking(problem, changedBy.get(problem.file) ?? patch);
      if (!pairs.has(problem)) all.push(tracked);
      tracked.last = problem;
      open.push(tracked);
    }
    if (result || !present.includes(linter)) changedBy.clear();
  }
  const lasting = new Set(open);
  return all.map((tracked) => ({ ...tracked, mended: !lasting.has(tracked) }));
}
