import { followLine } from "../../repo/follow-line.js";
import type { FileChange } from "../../repo/types.js";
import { groupBy } from "../../util/collections.js";
import type { LintProblem } from "./linter.js";

/** A problem on its way through diffs, forwards or backwards. */
export interface Carried {
  origin: LintProblem;
  now: LintProblem;
  /** Its line was changed on the way. */
  isRewritten?: boolean;
  /** The file that was being checked is no more. */
  isGone?: boolean;
}

/** Moves problems along with their files and lines. */
export function carry(problems: readonly Carried[], changes: readonly FileChange[]): Carried[] {
  const changeOf = new Map<unknown, FileChange>(
    changes.filter(({ status }) => status !== "added").map((change) => [change.oldPath, change]),
  );
  return problems.map(({ origin, now, isRewritten, isGone }) => {
    const [change, ofChecked] = [changeOf.get(now.file), changeOf.get(now.checked ?? now.file)];
    const moved = change && now.line !== null ? followLine(now.line, change.hunks) : null;
    const checked = now.checked && (ofChecked?.path ?? now.checked);
    return {
      origin,
      now: { ...now, file: change?.path ?? now.file, line: moved?.line ?? now.line, checked },
      isRewritten: isRewritten || change?.status === "deleted" || moved?.intact === false,
      isGone: isGone || ofChecked?.status === "deleted",
    };
  });
}

/** One way in which two problems can be the same. */
interface Likeness {
  keyOf(problem: LintProblem): unknown[];
  /** Which of the known problems it holds for. */
  holds(known: Carried): boolean | undefined;
}

const SAME_LINE: Likeness = {
  keyOf: ({ file, line, message }) => [file, line, message],
  holds: ({ now, isRewritten }) => !isRewritten && now.file !== null,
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
    holds: ({ isRewritten }) => isRewritten,
  },
  { keyOf: ({ file, message }) => [file, kindOf(message)], holds: ({ isRewritten }) => isRewritten },
  {
    keyOf: ({ file, message, suggestion }) => [file, message, suggestion],
    holds: ({ now }) => now.file !== null,
  },
];

/** Pairs known problems, by their origins, with those found in the tree that they were carried to, one to one. */
export function pair(
  known: readonly Carried[],
  found: readonly LintProblem[],
  isLenient = false,
): Map<LintProblem, LintProblem> {
  const pairs = new Map<LintProblem, LintProblem>();
  for (const { keyOf, holds } of [SAME_LINE, SAME_TEXT, ...(isLenient ? ALIKE : [])]) {
    const taken = new Set(pairs.values());
    const textOf = (problem: LintProblem): string => JSON.stringify(keyOf(problem));
    const free = groupBy(
      found.filter((problem) => !taken.has(problem)),
      textOf,
    );
    for (const { origin, now } of known.filter(holds)) {
      const match = pairs.has(origin) ? undefined : free.get(textOf(now))?.shift();
      if (match) pairs.set(origin, match);
    }
  }
  return pairs;
}
