import type { CoverageSpec } from "../../config/coverage-schema.js";
import type { FileChange } from "../../repo/types.js";
import type { Finding } from "../../report/types.js";
import { matcher } from "../../util/globs.js";
import { CSources } from "../c/sources.js";
import { testsAmong } from "../rules/tests-by-name.js";
import { findReasons, inRunningOrder, remarksOn, type SelectInput } from "../select-by-rules.js";
import type { ScriptCandidate } from "../types.js";
import { type Impact, WEIGHTS, wholeFile } from "./impacts.js";
import { type EditedFile, impactsOfEdits, isTraceable, sampleImpact } from "./impacts-of-edits.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { isEmpty, union } from "./index/run-set.js";
import { Ranking } from "./ranking.js";
import { untestedLines } from "./untested-lines.js";
import { VariedChoice } from "./varied-choice.js";

export interface RankedScript {
  script: string;
  reason: string;
  own: boolean;
  seconds: number;
  /** The variants in which the index gives it a reason to run; null when the reason holds in all. */
  variants: string[] | null;
}

export interface CoverageSelection {
  /** The series' own scripts, the longest first; then the likeliest to fail for the time spent. */
  scripts: RankedScript[];
  remarks: string[];
  advice: Finding[];
  /** For choosing a few of `among`, of which some may have been selected in other ways. */
  variedChoice(among: string[]): VariedChoice;
}

const selects = ({ selects, set }: Impact): boolean => selects !== "none" && !isEmpty(set);

/** Changed code with no impact at all, such as a new `#include`, still gets a few scripts. */
function fallbackImpacts(index: CoverageIndex, edited: EditedFile[], impacts: Impact[]): Impact[] {
  const hasNoImpact = ({ file, edits }: EditedFile): boolean =>
    edits.length > 0 && !impacts.some((impact) => impact.path === file.path && selects(impact));
  const unmatched = edited.filter(hasNoImpact);
  const inFiles = unmatched.map(({ file }) => wholeFile(file, "few"));
  const [first] = unmatched;
  if (!first || [...impacts, ...inFiles].some(selects)) return inFiles;
  return [{ ...sampleImpact(index, first.file.path), selects: "few" }];
}

/** Scripts that may reach more than the index says: they are new or changed since, or failed then. */
function addStale(ranking: Ranking, { index, drift }: CSources, tests: string[], edited: EditedFile[]): void {
  const files = edited.filter(({ edits }) => edits.length > 0).map(({ file }) => file);
  if (files.length === 0) return;
  const unseen = tests.filter((script) => !index.scripts.has(drift.get(script)?.oldPath ?? script));
  // A change to the code since then makes it likelier that a newer test is about it.
  const weight = files.some((file) => file.drift) ? WEIGHTS.wider : WEIGHTS.file;
  ranking.credit(unseen, weight, "not in the index");
  const isStale = (script: string): boolean =>
    drift.has(script) || index.scripts.get(script)?.outcome === "failed";
  for (const file of files) {
    const stale = ranking.scriptsIn(union(file.sets)).filter(isStale);
    ranking.credit(stale, WEIGHTS.file, `enters ${file.path}, and the index is unsure how far`);
  }
}

/** The scripts that a change affects, by the text of the tree and an index of a commit near `from`. */
export async function selectByCoverage(
  input: SelectInput,
  spec: CoverageSpec,
  index: CoverageIndex,
): Promise<CoverageSelection> {
  const { profile, trees, from, to } = input;
  const changes = await trees.changes(from, to);
  const traceable = changes.filter(({ oldPath }) => isTraceable(spec, oldPath));
  const isExact = index.header.commit === from || traceable.length === 0;
  const drift = isExact ? [] : await trees.changedFiles(index.header.commit, from);
  const sources = new CSources(index, trees, from, drift);
  const isIndexed = (path: string): boolean => sources.isIndexed(path);
  const [reasons, { impacts, edited }, files] = await Promise.all([
    findReasons(input, changes, isIndexed),
    impactsOfEdits(input, spec, sources, traceable),
    trees.listFiles(to),
  ]);

  const tests = testsAmong(profile, files);
  const renames = [...drift, ...changes].filter(({ status }) => status === "renamed");
  const ranking = new Ranking(
    index,
    new Set(tests),
    new Map(renames.map(({ oldPath, path }) => [oldPath, path])),
  );
  const traced = new Set(edited.filter(({ file }) => isIndexed(file.path)).map(({ change }) => change.path));
  const isKnown = (script: string): boolean =>
    index.scripts.get(script)?.outcome === "passed" && !sources.drift.has(script);
  // A name is a guess, which the index overrules where it knows both the file and the script.
  const isNeeded = ({ cause, script, path = "" }: ScriptCandidate): boolean =>
    cause !== "name" || !traced.has(path) || !isKnown(script);
  ranking.addCandidates(reasons.candidates, isNeeded);
  ranking.addImpacts([...impacts, ...fallbackImpacts(index, edited, impacts)]);
  addStale(ranking, sources, tests, edited);

  const certain = inRunningOrder(reasons.candidates.filter(({ cause }) => cause !== "name"));
  const byRules = new Map(certain.map((one) => [one.script, one]));
  const isProgram = matcher(profile.suite.programs);
  const ordered = ranking.ordered();
  const all = ordered.map(({ script, reason, variants }): RankedScript => {
    const choice = byRules.get(script);
    const seconds = ranking.seconds(script);
    if (choice) return { script, reason: choice.reason, own: choice.own, seconds, variants: null };
    // A compiled test runs once for each build, whatever the variables.
    return { script, reason, own: false, seconds, variants: isProgram(script) ? null : [...variants] };
  });
  const own = all.filter((one) => one.own).sort((a, b) => b.seconds - a.seconds);

  // A header, a new file and a change of comments need no script of their own.
  const isAccounted = ({ path, oldPath, status }: FileChange): boolean =>
    impacts.some((impact) => impact.path === oldPath && selects(impact)) ||
    edited.some(
      ({ change, file, edits }) =>
        change.path === path &&
        status !== "deleted" &&
        (edits.length === 0 ||
          !isEmpty(union(file.sets)) ||
          ((status === "added" || path.endsWith(".h")) && impacts.some(selects))),
    );
  return {
    scripts: [...own, ...all.filter((one) => !one.own)],
    remarks: remarksOn({ ...reasons, untested: reasons.untested.filter((change) => !isAccounted(change)) }),
    advice: untestedLines(profile, sources, changes, edited),
    variedChoice: (among) => {
      const scores = new Map(ordered.map(({ script, score }) => [script, score]));
      const scoreOf = (script: string): [string, number] => [script, scores.get(script) ?? WEIGHTS.file];
      return new VariedChoice(index, new Map(among.map(scoreOf)), ranking.shares);
    },
  };
}
