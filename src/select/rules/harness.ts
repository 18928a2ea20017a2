import type { Candidate } from "../types.js";
import { changedNames, outline, TOP_LEVEL } from "./shell-outline.js";
import { everyScript, named, type Search, usersOf } from "./users.js";

/** Each costs a search of the suite, and a change to more is a rewrite. */
const MAX_NAMES = 40;

/** Scripts for a change to one file of the harness; null when only comments changed. */
export function forHarness(search: Search, path: string, before: string): Candidate[] | null {
  const { suite } = search;
  const read = (text: string): Map<string, string> => outline([text], suite.profile.select.prerequisites);
  const names = changedNames(read(before), read(suite.harnessTexts.get(path) ?? ""));
  if (names.length === 0) return null;
  const all = (): Candidate[] => everyScript(suite, `sources ${path}`);
  if (names.length > MAX_NAMES) return all();
  return names.flatMap((name) => (name === TOP_LEVEL ? all() : usersOf(search, named(name), "helper")));
}
