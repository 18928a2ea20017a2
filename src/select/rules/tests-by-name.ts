import { posix } from "node:path";
import type { Profile } from "../../config/profile-schema.js";
import { matcher } from "../../util/globs.js";
import type { ScriptCandidate } from "../types.js";
import type { Suite } from "./suite.js";

export interface UnitTest {
  source: string;
  program: string;
  name: string;
}

/** The unit test of which `path` is the source. */
export function unitAt(suite: Pick<Suite, "profile">, path: string): UnitTest | null {
  for (const { source, program } of suite.profile.select.units) {
    const match = new RegExp(source).exec(path);
    if (!match) continue;
    const name = match[1] ?? "";
    return { source: path, program: program.replaceAll("$1", () => name), name };
  }
  return null;
}

/** The scripts and unit test programs of a tree that has `files`. */
export function testsAmong(profile: Profile, files: readonly string[]): string[] {
  const programs = files.flatMap((path) => unitAt({ profile }, path)?.program ?? []);
  return [...files.filter(matcher(profile.suite.scripts)), ...new Set(programs)];
}

/** "-a-b-", so that a search for one name in another finds whole words, singular or plural. */
export function dashed(name: string): string {
  return `-${name.toLowerCase().replace(/[\W_]+/g, "-")}-`.replace(/(?<=ch|sh|x)es-|(?<=\w{3})s-/g, "-");
}

/** 0 when the test has one of the names, 1 when it starts with one, 2 when it holds one. */
function nameDistance(test: string, names: readonly string[]): number | null {
  if (names.includes(test)) return 0;
  if (names.some((name) => test.startsWith(name))) return 1;
  return names.some((name) => test.includes(name)) ? 2 : null;
}

/** Finds the tests that are named for a source file, by the first of the profile's patterns that gives any. */
export function testsNamedFor(suite: Suite, units: readonly UnitTest[]): (path: string) => ScriptCandidate[] {
  const tests = [
    ...[...suite.scripts].map((script) => ({
      script,
      cause: "name" as const,
      name: dashed(posix.parse(script).name.replace(/^[a-z]?\d+-/i, "")),
    })),
    ...units.map(({ program, name }) => ({ script: program, cause: "unit" as const, name: dashed(name) })),
  ];
  const aliases = new Map(Object.entries(suite.profile.select.aliases));
  return (path) => {
    for (const pattern of suite.profile.select.commands) {
      const word = new RegExp(pattern).exec(path)?.[1];
      if (!word) continue;
      const wanted = [word, ...(aliases.get(word) ?? [])].map(dashed);
      const found = tests.flatMap(({ script, cause, name }) => {
        const distance = nameDistance(name, wanted);
        const reason = cause === "unit" ? `has tests named for ${path}` : `named for ${path}`;
        return distance === null ? [] : [{ script, cause, reason, distance, path }];
      });
      if (found.length > 0) return found;
    }
    return [];
  };
}
