import { matcher } from "../../util/globs.js";
import type { Candidate, Cause } from "../types.js";
import type { Dependent } from "./dependents.js";
import { TOP_LEVEL } from "./shell-outline.js";
import { escapeRegExp, mentions } from "./shell-syntax.js";
import type { Suite } from "./suite.js";

/** Something that shell code can use. `pattern` is global, and matches only where `word` stands. */
export interface Usable {
  label: string;
  word: string;
  pattern: RegExp;
}

export interface Search {
  suite: Suite;
  dependents(path: string): Dependent[];
}

/** What more scripts than this use, and over half of them, is the harness's own machinery. */
const CROWD = 100;

export function named(name: string): Usable {
  const pattern = new RegExp(`(?<![\\w-])${escapeRegExp(name)}(?![\\w-])`, "g");
  return { label: name, word: name, pattern };
}

function uses(text: string, { word, pattern }: Usable): boolean {
  return text.includes(word) && mentions(text, pattern);
}

/** Puts the harness's own tests first. */
function ofHarness(suite: Suite, users: { script: string; reason: string }[]): Candidate[] {
  const isFirst = matcher(suite.profile.select.harnessTests);
  return users.map((user) => ({ ...user, cause: "harness", distance: isFirst(user.script) ? 0 : 1 }));
}

export function everyScript(suite: Suite, reason: string): Candidate[] {
  return ofHarness(
    suite,
    [...suite.scripts].map((script) => ({ script, reason })),
  );
}

function directUsers({ suite, dependents }: Search, usable: Usable): Map<string, string | null> {
  const files = [...suite.texts].filter(([, text]) => uses(text, usable)).map(([path]) => path);
  const users = new Map<string, string | null>();
  for (const file of files) if (suite.scripts.has(file)) users.set(file, null);
  for (const file of files) {
    if (suite.scripts.has(file) && !suite.sourcedBy.has(file)) continue;
    for (const { script } of dependents(file)) if (!users.has(script)) users.set(script, file);
  }
  return users;
}

/**
 * The scripts that use something, themselves or through libraries and the harness's functions.
 * Those that do so only as most scripts do have the cause "harness".
 */
export function usersOf(search: Search, changed: Usable, cause: Cause): Candidate[] {
  const { suite } = search;
  const found: Candidate[][] = [];
  const reached = new Map([[changed.label, { usable: changed, distance: 0 }]]);
  for (const { usable, distance } of reached.values()) {
    const users = [...directUsers(search, usable)].map(([script, file]) => {
      const via = file ?? (distance > 0 ? usable.label : null);
      const reason = `uses ${changed.label}${via ? ` through ${via}` : ""}`;
      return { script, cause, reason, distance: 2 * distance + (file ? 1 : 0) };
    });
    found.push(users.length > Math.max(CROWD, suite.scripts.size / 2) ? ofHarness(suite, users) : users);
    for (const [name, code] of suite.harness()) {
      if (reached.has(name) || !uses(code, usable)) continue;
      if (name === TOP_LEVEL) found.push(everyScript(suite, `the harness uses ${changed.label}`));
      else reached.set(name, { usable: named(name), distance: distance + 1 });
    }
  }
  return found.flat();
}
