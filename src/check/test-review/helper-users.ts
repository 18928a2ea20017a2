import type { FileChange } from "../../repo/types.js";
import { changedNames, definitionsIn, TOP_LEVEL } from "../../shell/definitions.js";
import type { JobContext } from "../jobs/context.js";

/** A chain of helpers is followed this far. */
const MAX_DEPTH = 4;

/** The lines of a script's tests that use a function or prerequisite which the series changes in that script. */
export async function usersOfChangedHelpers(
  { timeline, settings }: JobContext,
  { path, oldPath }: FileChange,
): Promise<Set<number>> {
  const read = async (step: number, name: string): Promise<Map<string, string>> =>
    definitionsIn([(await timeline.source(step, name)) ?? ""], settings.profile.select.prerequisites);
  const [before, after] = await Promise.all([read(0, oldPath), read(timeline.tip, path)]);
  for (const definitions of [before, after]) definitions.delete(TOP_LEVEL);
  const changed = new Set(changedNames(before, after));
  if (changed.size === 0) return new Set();

  const usesChanged = (code: string): boolean =>
    code.match(/\w+/g)?.some((word) => changed.has(word)) ?? false;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    for (const [name, code] of after) if (usesChanged(code)) changed.add(name);
  }
  const lines = await timeline.lines(timeline.tip, path);
  const { tests } = await timeline.tests(timeline.tip, path);
  // The first line has the prerequisites, and a title whose words are no calls.
  const users = tests.filter(({ line, title, body }) =>
    usesChanged(`${lines[line - 1]?.replace(title, "")}\n${body}`),
  );
  return new Set(users.map(({ line }) => line));
}
