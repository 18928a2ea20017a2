import { posix } from "node:path";
import { mentions } from "../../shell/comments.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import { remember } from "../../util/promises.js";
import { isInside, type Suite } from "./suite.js";

/** A script that depends on a file, through the file `via` when not directly. */
export interface Dependent {
  script: string;
  via: string | null;
  sourced: boolean;
  distance: number;
}

/** How scripts refer to a file of the test directory: by its name, or by its topmost folder there. */
export function fixtureName(suite: Suite, path: string): { name: string; pattern: RegExp } | null {
  const { directory } = suite.profile.suite;
  if (!isInside(directory, path) || suite.scripts.has(path)) return null;
  const [name = "", ...below] = posix.relative(`/${directory}`, `/${path}`).split("/");
  const word = escapeRegExp(name);
  // A folder's name may be a common word, so it counts only as part of a path.
  const source =
    below.length > 0 ? `/${word}(?![\\w.-])|(?<![\\w.-])${word}/` : `(?<![\\w.-])${word}(?![\\w.-])`;
  return { name, pattern: new RegExp(source, "g") };
}

export function ownersOf(suite: Suite, path: string): string[] {
  const { fixtures } = suite.profile.select;
  const prefix = fixtures && new RegExp(fixtures).exec(path)?.[1];
  if (!prefix || suite.scripts.has(path)) return [];
  const named = new RegExp(`^${escapeRegExp(prefix)}(?![^\\W_])`);
  return [...suite.scripts].filter((script) => named.test(posix.basename(script)));
}

/** Finds the scripts that source or read a file, however indirectly, nearest first. */
export function dependentsIn(suite: Suite): (path: string) => Dependent[] {
  const readersByName = new Map<string, string[]>();
  const readersOf = (path: string): string[] => {
    const fixture = fixtureName(suite, path);
    if (!fixture) return [];
    const { name, pattern } = fixture;
    return remember(readersByName, name, () => [
      ...ownersOf(suite, path),
      ...[...suite.texts]
        .filter(([, text]) => text.includes(name) && mentions(text, pattern))
        .map(([reader]) => reader),
    ]);
  };

  return (start) => {
    const reached = new Map<string, Omit<Dependent, "script">>([
      [start, { via: null, sourced: true, distance: 0 }],
    ]);
    // A Map's iterator also visits what is added meanwhile.
    for (const [path, { sourced, distance }] of reached) {
      const sourcers = suite.sourcedBy.get(path) ?? new Set();
      for (const user of [...sourcers, ...readersOf(path)]) {
        if (reached.has(user) || !suite.texts.has(user)) continue;
        const via = path === start ? null : path;
        reached.set(user, { via, sourced: sourced && sourcers.has(user), distance: distance + 1 });
      }
    }
    reached.delete(start);
    return [...reached]
      .filter(([path]) => suite.scripts.has(path))
      .map(([script, how]) => ({ script, ...how }));
  };
}
