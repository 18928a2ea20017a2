import { mentions } from "../../shell/comments.js";
import { TOP_LEVEL } from "../../shell/definitions.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import { matcher } from "../../util/globs.js";
import type { Cause, ScriptCandidate } from "../types.js";
import type { Dependent } from "./dependents.js";
import type { Suite } from "./suite.js";

/** Something that shell code can use. `pattern` is global, and matches only where `word` stands. */
export interface SearchTerm {
  label: string;
  word: string;
  pattern: RegExp;
}

export interface SuiteSearch {
  suite: Suite;
  dependents(path: string): Dependent[];
}

/** What more scripts than this use, and over half of them, counts as part of the harness. */
const MAX_ORDINARY_USERS = 100;

export function named(name: string): SearchTerm {
  const pattern = new RegExp(`(?<![\\w-])${escapeRegExp(name)}(?![\\w-])`, "g");
  return { label: name, word: name, pattern };
}

function uses(text: string, { word, pattern }: SearchTerm): boolean {
  return text.includes(word) && mentions(text, pattern);
}

/** Puts the harness's own tests first. */
function ofHarness(suite: Suite, users: { script: string; reason: string }[]): ScriptCandidate[] {
  const isFirst = matcher(suite.profile.select.harnessTests);
  return users.map((user) => ({ ...user, cause: "harness", distance: isFirst(user.script) ? 0 : 1 }));
}

export function everyScript(suite: Suite, reason: string): ScriptCandidate[] {
  const users = [...suite.scripts].map((script) => ({ script, reason }));
  return ofHarness(suite, users);
}

function directUsers({ suite, dependents }: SuiteSearch, term: SearchTerm): Map<string, string | null> {
  const files = [...suite.texts].filter(([, text]) => uses(text, term)).map(([path]) => path);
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
export function usersOf(search: SuiteSearch, changed: SearchTerm, cause: Cause): ScriptCandidate[] {
  const { suite } = search;
  const found: ScriptCandidate[][] = [];
  const reached = new Map([[changed.label, { term: changed, distance: 0 }]]);
  for (const { term, distance } of reached.values()) {
    const users = [...directUsers(search, term)].map(([script, file]) => {
      const via = file ?? (distance > 0 ? term.label : null);
      const reason = `uses ${changed.label}${via ? ` through ${via}` : ""}`;
      return { script, cause, reason, distance: 2 * distance + (file ? 1 : 0) };
    });
    found.push(
      users.length > Math.max(MAX_ORDINARY_USERS, suite.scripts.size / 2) ? ofHarness(suite, users) : users,
    );
    for (const [name, code] of suite.harness()) {
      if (reached.has(name) || !uses(code, term)) continue;
      if (name === TOP_LEVEL) found.push(everyScript(suite, `the harness uses ${changed.label}`));
      else reached.set(name, { term: named(name), distance: distance + 1 });
    }
  }
  return found.flat();
}
