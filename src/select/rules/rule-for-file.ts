import type { FileChange } from "../../repo/types.js";
import { mentions } from "../../shell/comments.js";
import { changedNames, definitionsIn, TOP_LEVEL } from "../../shell/definitions.js";
import { matcher } from "../../util/globs.js";
import { remember } from "../../util/promises.js";
import type { Cause, ScriptCandidate } from "../types.js";
import { dependentsIn, fixtureName, ownersOf } from "./dependents.js";
import { helperUses, type RuleInputs } from "./helper-programs.js";
import { aliasesOf } from "./links.js";
import { allusionsTo, namersOf } from "./namers.js";
import { everyScript, named, type SearchTerm, type SuiteSearch, usersOf } from "./scripts-using.js";
import type { Suite } from "./suite.js";
import { testsNamedFor, unitAt } from "./tests-by-name.js";

/** The tests for one changed file: none when it needs some and none is found, null when it needs none. */
type Rule = (change: FileChange) => ScriptCandidate[] | null;

/** Each costs a search of the suite, and a change to more is a rewrite. */
const MAX_NAMES = 40;

function direct(script: string, cause: Cause, reason: string): ScriptCandidate {
  return { script, cause, reason, distance: 0 };
}

function ownReason({ status, oldPath }: FileChange): string {
  if (status === "renamed") return `renamed from ${oldPath}`;
  return status === "added" ? "added" : "changed";
}

/** Scripts for a change to one file of the harness; null when only comments changed. */
function forHarness(search: SuiteSearch, path: string, before: string): ScriptCandidate[] | null {
  const { suite } = search;
  const read = (text: string): Map<string, string> =>
    definitionsIn([text], suite.profile.select.prerequisites);
  const names = changedNames(read(before), read(suite.harnessTexts.get(path) ?? ""));
  if (names.length === 0) return null;
  const all = (): ScriptCandidate[] => everyScript(suite, `sources ${path}`);
  if (names.length > MAX_NAMES) return all();
  const ownTests = [...suite.scripts].filter(matcher(suite.profile.select.harnessTests));
  return [
    ...names.flatMap((name) => (name === TOP_LEVEL ? all() : usersOf(search, named(name), "helper"))),
    ...ownTests.map((script) => direct(script, "harness", `tests ${path}`)),
  ];
}

/** For a file that `isTraced`, an index knows better than `everything` does. */
export function ruleFor(suite: Suite, sources: RuleInputs, isTraced: (path: string) => boolean): Rule {
  const { select } = suite.profile;
  const search: SuiteSearch = { suite, dependents: dependentsIn(suite) };
  const units = suite.files.flatMap((path) => unitAt(suite, path) ?? []);
  const byName = testsNamedFor(suite, units);
  const helpers = select.helpers.map((spec) => ({ spec, has: matcher([spec.table, ...spec.sources]) }));
  const isScript = matcher(suite.profile.suite.scripts);
  const isIgnored = matcher(select.ignore);
  const isHarness = matcher(select.harness);
  const isHarnessTest = matcher(select.harnessTests);
  const isUnitSupport = matcher(select.unitSupport);
  const isEverything = matcher(select.everything);

  const searched = new Map<string, ScriptCandidate[]>();
  const users = (term: SearchTerm, cause: Cause): ScriptCandidate[] =>
    remember(searched, term.label, () => usersOf(search, term, cause));

  const forHelper = (term: SearchTerm): ScriptCandidate[] => {
    const found = users(term, "helper");
    // The harness calls a helper alike for every script, so its own tests are enough.
    const hasSample = found.some(({ script, cause }) => cause === "harness" && isHarnessTest(script));
    return found.filter(({ script, cause }) => !hasSample || cause !== "harness" || isHarnessTest(script));
  };

  const forFile = (path: string): ScriptCandidate[] => {
    const allusions = allusionsTo(path);
    const found = search.dependents(path).map(({ script, via, sourced, distance }): ScriptCandidate => {
      if (via && !sourced && mentions(suite.texts.get(script) ?? "", allusions))
        return direct(script, "fixture", `uses ${path}`);
      const reason = `${sourced ? "sources" : "uses"} ${path}${via ? ` through ${via}` : ""}`;
      return { script, cause: sourced ? "library" : "fixture", reason, distance };
    });
    if ([...(suite.sourcedBy.get(path) ?? [])].some(isHarness)) {
      return [...found, ...everyScript(suite, `the harness sources ${path}`)];
    }
    const fixture = fixtureName(suite, path);
    if (!fixture || ![...suite.harnessTexts.values()].some((text) => text.includes(fixture.name)))
      return found;
    return [...found, ...users({ ...fixture, label: path, word: fixture.name }, "fixture")];
  };

  /** Only what scripts say themselves counts: the harness speaks of many a file that no run needs. */
  const forIgnored = (path: string): ScriptCandidate[] =>
    [...namersOf(suite, path), ...ownersOf(suite, path), ...(suite.sourcedBy.get(path) ?? [])].flatMap(
      (user) => [
        ...(suite.scripts.has(user) ? [direct(user, "fixture", `uses ${path}`)] : []),
        ...search.dependents(user).map(({ script, distance }) => ({
          ...direct(script, "fixture", `uses ${path} through ${user}`),
          distance,
        })),
      ],
    );

  const forAlias = (alias: string, path: string): ScriptCandidate[] => {
    if (isScript(alias)) return [direct(alias, "fixture", `is a link to ${path}`), ...forFile(alias)];
    if (isHarness(alias)) return everyScript(suite, `sources ${path}`);
    return isIgnored(alias) ? forIgnored(alias) : forFile(alias);
  };

  const forChange: Rule = (change) => {
    const { path, status } = change;
    const gone = status === "deleted";
    if (isScript(path))
      return gone ? forFile(path) : [direct(path, "own", ownReason(change)), ...forFile(path)];
    if (isIgnored(path)) return forIgnored(path);
    if (isHarness(path)) return forHarness(search, path, sources.before.get(path) ?? "");
    if (isEverything(path) && !isTraced(change.oldPath)) return everyScript(suite, `depends on ${path}`);

    const unit = unitAt(suite, path);
    if (unit) return gone ? null : [direct(unit.program, "own", `built from ${path}`)];
    if (isUnitSupport(path)) return units.map(({ program }) => direct(program, "unit", `uses ${path}`));

    const helper = helpers.find(({ has }) => has(path));
    if (helper) {
      const terms = helperUses(helper.spec, sources, path);
      return terms.length > 0 ? terms.flatMap(forHelper) : null;
    }
    return [...forFile(path), ...byName(path)];
  };

  return (change) => {
    const found = forChange(change);
    const linked = aliasesOf(suite.links, change.path).flatMap((alias) => forAlias(alias, change.path));
    return linked.length > 0 ? [...(found ?? []), ...linked] : found;
  };
}
