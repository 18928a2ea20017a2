import { posix } from "node:path";
import type { Suite } from "./suite.js";
import type { Candidate } from "./types.js";

export interface Unit {
  source: string;
  program: string;
  name: string;
}

/** The unit test of which `path` is the source. */
export function unitAt(suite: Suite, path: string): Unit | null {
  for (const { source, program } of suite.profile.select.units) {
    const match = new RegExp(source).exec(path);
    if (!match) continue;
    const name = match[1] ?? "";
    return { source: path, program: program.replaceAll("$1", () => name), name };
  }
  return null;
}

/** "-a-b-", so that a search for one name in another finds whole words, singular or plural. */
function dashed(name: string): string {
  return `-${name.toLowerCase().replace(/[\W_]+/g, "-")}-`.replace(/(?<=\w{3})s-/g, "-");
}

/** 0 when the test has that very name, 1 when it starts with it, 2 when it holds it. */
function likeness(test: string, name: string): number | null {
  if (!test.includes(name)) return null;
  return test === name ? 0 : test.startsWith(name) ? 1 : 2;
}

/** Finds the tests that are named for a source file, by the first of the profile's patterns that gives any. */
export function namesakesIn(suite: Suite, units: readonly Unit[]): (path: string) => Candidate[] {
  const tests = [
    ...[...suite.scripts].map((script) => ({
      script,
      cause: "name" as const,
      name: dashed(posix.parse(script).name.replace(/^[a-z]?\d+-/i, "")),
    })),
    ...units.map(({ program, name }) => ({ script: program, cause: "unit" as const, name: dashed(name) })),
  ];
  return (path) => {
    for (const pattern of suite.profile.select.commands) {
      const word = new RegExp(pattern).exec(path)?.[1];
      if (!word) continue;
      const wanted = dashed(word);
      const found = tests.flatMap(({ script, cause, name }) => {
        const distance = likeness(name, wanted);
        const reason = cause === "unit" ? `has tests named for ${path}` : `named for ${path}`;
        return distance === null ? [] : [{ script, cause, reason, distance }];
      });
      if (found.length > 0) return found;
    }
    return [];
  };
}
