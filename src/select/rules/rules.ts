import type { FileChange } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";
import type { Candidate, Cause } from "../types.js";
import { dependentsIn, fixtureName } from "./dependents.js";
import { forHarness } from "./harness.js";
import { namesakesIn, unitAt } from "./namesakes.js";
import type { Suite } from "./suite.js";
import { helperUses } from "./test-helpers.js";
import { everyScript, type Search, type Usable, usersOf } from "./users.js";

/** The texts of the changed files of the harness and the helpers, and all the helpers' sources after. */
export interface RuleInputs {
  before: Map<string, string>;
  helpers: Map<string, string>;
}

/** The tests for one changed file: none when it needs some and none is found, null when it needs none. */
type Rule = (change: FileChange) => Candidate[] | null;

function own(script: string, reason: string): Candidate {
  return { script, cause: "own", reason, distance: 0 };
}

function ownReason({ status, oldPath }: FileChange): string {
  if (status === "renamed") return `renamed from ${oldPath}`;
  return status === "added" ? "added" : "changed";
}

/** For a file that `isTraced`, an index knows better than `everything` does. */
export function ruleFor(suite: Suite, sources: RuleInputs, isTraced: (path: string) => boolean): Rule {
  const { select } = suite.profile;
  const search: Search = { suite, dependents: dependentsIn(suite) };
  const units = suite.files.flatMap((path) => unitAt(suite, path) ?? []);
  const namesakes = namesakesIn(suite, units);
  const helpers = select.helpers.map((spec) => ({ spec, has: matcher([spec.table, ...spec.sources]) }));
  const isScript = matcher(suite.profile.suite.scripts);
  const isHarness = matcher(select.harness);
  const isHarnessTest = matcher(select.harnessTests);
  const isUnitSupport = matcher(select.unitSupport);
  const isEverything = matcher(select.everything);

  const searched = new Map<string, Candidate[]>();
  const users = (usable: Usable, cause: Cause): Candidate[] => {
    const result = searched.get(usable.label) ?? usersOf(search, usable, cause);
    searched.set(usable.label, result);
    return result;
  };

  const forHelper = (usable: Usable): Candidate[] => {
    const found = users(usable, "helper");
    // The harness calls a helper alike for every script, so its own tests stand for the rest.
    const hasSample = found.some(({ script, cause }) => cause === "harness" && isHarnessTest(script));
    return found.filter(({ script, cause }) => !hasSample || cause !== "harness" || isHarnessTest(script));
  };

  const forFile = (path: string): Candidate[] => {
    const found = search.dependents(path).map(({ script, via, sourced, distance }): Candidate => {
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

  return (change) => {
    const { path, status } = change;
    const gone = status === "deleted";
    if (isScript(path)) return gone ? forFile(path) : [own(path, ownReason(change)), ...forFile(path)];
    if (isHarness(path)) return forHarness(search, path, sources.before.get(path) ?? "");
    if (isEverything(path) && !isTraced(change.oldPath)) return everyScript(suite, `depends on ${path}`);

    const unit = unitAt(suite, path);
    if (unit) return gone ? null : [own(unit.program, `built from ${path}`)];
    if (isUnitSupport(path)) {
      return units.map(({ program }) => ({
        script: program,
        cause: "unit",
        reason: `uses ${path}`,
        distance: 0,
      }));
    }

    const helper = helpers.find(({ has }) => has(path));
    if (helper) {
      const usables = helperUses({ spec: helper.spec, before: sources.before, after: sources.helpers }, path);
      return usables.length > 0 ? usables.flatMap(forHelper) : null;
    }
    return [...forFile(path), ...namesakes(path)];
  };
}
