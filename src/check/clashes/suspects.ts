import type { Commit } from "../../repo/apply/change.js";
import type { BranchEntry } from "../../repo/merge/integration-branch.js";
import type { Merger } from "../../repo/merge/merger.js";
import { distinct } from "../../util/collections.js";
import type { Clue } from "./types.js";

/** Diffs are costly, and a base from last year has thousands of commits after it. */
const MAX_COMMITS = 1500;
/** Shorter lines, such as `}`, are in every commit. */
const TELLING_LENGTH = 6;
/** A name in a compiler's or linker's message. */
const QUOTED_NAME = /[`'‘](?:struct |enum |union )?(\w{3,})['’]/g;

export function changesFile(isIt: (path: string) => boolean, weight: number): Clue {
  return { weight, fits: ({ path }) => isIt(path) };
}

export function addsFile(isIt: (path: string) => boolean, weight: number): Clue {
  return { weight, fits: ({ path, isNew }) => isNew && isIt(path) };
}

export function changesLines(
  file: string | null,
  side: "added" | "removed",
  lines: readonly string[],
  weight: number,
): Clue[] {
  const telling = distinct(lines.map((line) => line.trim())).filter(({ length }) => length >= TELLING_LENGTH);
  return telling.map((line) => ({
    weight: weight / telling.length,
    fits: (change) => change.path === file && change[side].includes(line),
  }));
}

export function mentions(text: string, weight: number, isIn = (_path: string): boolean => true): Clue {
  const has = (line: string): boolean => line.includes(text);
  return { weight, fits: ({ path, added, removed }) => isIn(path) && (added.some(has) || removed.some(has)) };
}

/** The commits that change a line with a name from the error, above all in a header. */
export function namesIn(error: string): Clue[] {
  const names = distinct([...error.matchAll(QUOTED_NAME)].map(([, name = ""]) => name));
  return names.flatMap((name) => [mentions(name, 2), mentions(name, 4, (path) => path.endsWith(".h"))]);
}

/** The commits that fit any clue, the likeliest first. A clue that fits many says little about each. */
export async function rankCommits(
  merger: Merger,
  entries: readonly BranchEntry[],
  clues: readonly Clue[],
): Promise<{ entry: BranchEntry; commit: Commit }[]> {
  const all = entries.flatMap((entry) => entry.commits.map((commit) => ({ entry, commit, score: 0 })));
  const latest = all.slice(-MAX_COMMITS);
  const changes = await merger.changedLines(latest.map(({ commit }) => commit.id));
  for (const { weight, fits } of clues) {
    const fitting = latest.filter(({ commit }) => changes.get(commit.id)?.some(fits));
    for (const suspect of fitting) suspect.score += weight / Math.sqrt(fitting.length);
  }
  return latest.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score);
}
