import type { Trigger } from "../../config/common-schemas.js";
import type { FileChange, Trees } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";
import type { Timeline } from "../timeline.js";
import { topLevelParts } from "../top-level-parts.js";

const MAX_LINE_LENGTH = 1000;

/** A changed file with its text before and after. */
export interface ChangedText extends FileChange {
  before: string;
  after: string;
}

function linesOf(text: string): string[] {
  return text.split("\n").map((line) => line.slice(0, MAX_LINE_LENGTH));
}

/** For each line, whether the function, test or `#if` around it matches. */
function linesNear(text: string, pattern: RegExp): boolean[] {
  const lines = linesOf(text);
  const parts = topLevelParts(lines);
  const matching = new Set(parts.filter((_, index) => pattern.test(lines[index] ?? "")));
  const conditions: boolean[] = [];
  return lines.map((line, index) => {
    if (/^#\s*if(n?def)?\b/.test(line)) conditions.push(conditions.at(-1) || pattern.test(line));
    else if (/^#\s*endif\b/.test(line)) conditions.pop();
    return conditions.at(-1) || matching.has(parts[index] ?? -1);
  });
}

function holds({ adds, near }: Trigger, { hunks, before, after }: ChangedText): boolean {
  const added = <Line>(lines: Line[]): Line[] =>
    hunks.flatMap(({ newStart, newCount }) => lines.slice(newStart - 1, newStart - 1 + newCount));
  const removed = <Line>(lines: Line[]): Line[] =>
    hunks.flatMap(({ oldStart, oldCount }) => lines.slice(oldStart - 1, oldStart - 1 + oldCount));
  if (adds !== undefined) {
    const pattern = new RegExp(adds);
    if (!added(linesOf(after)).some((line) => pattern.test(line))) return false;
  }
  if (near === undefined) return true;
  const pattern = new RegExp(near);
  return [...added(linesNear(after, pattern)), ...removed(linesNear(before, pattern))].includes(true);
}

/** Tells the changes that a trigger is about. */
function concerns({ files }: Trigger): (change: FileChange) => boolean {
  const isMatch = matcher(files);
  return ({ path, oldPath }) => isMatch(path) || isMatch(oldPath);
}

export function isTriggered(triggers: readonly Trigger[], changes: readonly ChangedText[]): boolean {
  return triggers.some((trigger) =>
    changes.filter(concerns(trigger)).some((change) => holds(trigger, change)),
  );
}

/** The series' changes, with the text of those that a trigger would read. */
export async function readChanges(
  triggers: Trigger[],
  timeline: Timeline,
  trees: Trees,
): Promise<ChangedText[]> {
  const changes = await timeline.changes(0, timeline.tip);
  const readers = triggers.filter(({ adds, near }) => adds ?? near).map(concerns);
  const wanted = changes.filter(
    (change) => change.hunks.length > 0 && readers.some((reads) => reads(change)),
  );
  const [before, after] = await Promise.all([
    trees.readFiles(
      timeline.commit(0),
      wanted.map(({ oldPath }) => oldPath),
    ),
    trees.readFiles(
      timeline.commit(timeline.tip),
      wanted.map(({ path }) => path),
    ),
  ]);
  return changes.map((change) => ({
    ...change,
    before: before.get(change.oldPath)?.toString() ?? "",
    after: after.get(change.path)?.toString() ?? "",
  }));
}
