import type { Profile } from "../config/profile-schema.js";
import type { FileChange, Trees } from "../repo/types.js";
import { matcher } from "../util/globs.js";
import type { RuleInputs } from "./rules/helper-programs.js";
import { findReaders } from "./rules/readers.js";
import { ruleFor } from "./rules/rule-for-file.js";
import { readSuite, readTexts, type Suite } from "./rules/suite.js";
import { CAUSES, type RuleChoice, type ScriptCandidate, type Selection } from "./types.js";

export interface SelectInput {
  profile: Profile;
  trees: Trees;
  from: string;
  to: string;
  /** Files for which the caller runs the whole suite, so that they do not go untested for want of a script. */
  testedAnyway?: readonly string[];
}

/** Every reason that the text of the tree gives to run a script. */
export interface Reasons {
  candidates: ScriptCandidate[];
  /** Changes to tests that are never run. */
  unrun: FileChange[];
  /** Changes that need a test, and for which none was found. */
  untested: FileChange[];
}

const MAX_LISTED = 3;

/** The scripts of `to` that the change since `from` affects, each with its best reason. */
export async function selectByRules(input: SelectInput): Promise<Selection> {
  const reasons = await findReasons(input, await input.trees.changes(input.from, input.to));
  return { scripts: inRunningOrder(reasons.candidates), remarks: remarksOn(reasons) };
}

export async function findReasons(
  input: SelectInput,
  changed: readonly FileChange[],
  isTraced: (path: string) => boolean = () => false,
): Promise<Reasons> {
  const { profile, trees, to } = input;
  const isScript = matcher(profile.suite.scripts);
  const isIgnored = matcher(profile.select.ignore);
  const isUnrun = matcher(profile.select.unrun);
  const all = changed.flatMap(withOldName);
  const unrun = all.filter(({ path }) => isUnrun(path) && !isScript(path) && !isIgnored(path));
  const changes = all.filter((change) => !unrun.includes(change));

  const read = await findReaders(input, all);
  const found = [read.candidates];
  const untested: FileChange[] = [];
  if (changes.length > 0) {
    const suite = await readSuite(profile, trees, to);
    const rule = ruleFor(suite, await readSources(input, suite, changes), isTraced);
    for (const change of changes) {
      const candidates = rule(change);
      // A deleted script needs no test, and a renamed file is spoken of by its new name.
      const needsTest = !isScript(change.path) && !isIgnored(change.path) && changed.includes(change);
      if (candidates?.length === 0 && needsTest && !read.wholly.has(change.path)) untested.push(change);
      found.push(candidates ?? []);
    }
  }
  return {
    candidates: found.flat(),
    unrun,
    untested: untested.filter(({ path }) => !input.testedAnyway?.includes(path)),
  };
}

export function remarksOn({ unrun, untested }: Pick<Reasons, "unrun" | "untested">): string[] {
  const isKept = ({ status }: FileChange): boolean => status !== "deleted";
  const deleted = untested.filter((change) => !isKept(change));
  return [
    ...remark(
      unrun.filter(isKept),
      (files) => `The change to ${files} is not run: tests of that kind are only linted.`,
    ),
    ...remark(
      untested.filter(isKept),
      (files) => `No test script is known to cover the change to ${files}, so it may go untested.`,
    ),
    ...remark(
      deleted,
      (files) => `No test script is known to cover the deletion of ${files}, so it may go untested.`,
    ),
  ];
}

/** What still refers to a renamed file by its old name is affected as by a deletion. */
function withOldName(change: FileChange): FileChange[] {
  if (change.status !== "renamed") return [change];
  return [change, { ...change, status: "deleted", path: change.oldPath }];
}

async function readSources(
  { profile, trees, from, to }: SelectInput,
  suite: Suite,
  changes: FileChange[],
): Promise<RuleInputs> {
  const { harness, helpers } = profile.select;
  const tables = helpers.map(({ table }) => table);
  const isHelper = matcher([...tables, ...helpers.flatMap(({ sources }) => sources)]);
  const paths = changes.map(({ path }) => path);
  const ofHelpers = paths.some(isHelper) ? [...new Set([...tables, ...paths.filter(isHelper)])] : [];
  const [before, after] = await Promise.all([
    readTexts(trees, from, [...paths.filter(matcher(harness)), ...ofHelpers]),
    readTexts(trees, to, ofHelpers.length > 0 ? suite.files.filter(isHelper) : []),
  ]);
  return { before, after };
}

export function inRunningOrder(candidates: ScriptCandidate[]): RuleChoice[] {
  const compare = (a: ScriptCandidate, b: ScriptCandidate): number =>
    CAUSES.indexOf(a.cause) - CAUSES.indexOf(b.cause) || a.distance - b.distance;
  const best = new Map<string, ScriptCandidate>();
  for (const candidate of candidates) {
    const rival = best.get(candidate.script);
    if (!rival || compare(candidate, rival) < 0) best.set(candidate.script, candidate);
  }
  return [...best.values()]
    .sort((a, b) => compare(a, b) || (a.script < b.script ? -1 : 1))
    .map(({ script, reason, cause }) => ({ script, reason, own: cause === "own", cause }));
}

function remark(changes: FileChange[], sentence: (files: string) => string): string[] {
  const paths = changes.map(({ path }) => path);
  if (paths.length === 0) return [];
  const more = paths.length - MAX_LISTED;
  const items = more > 1 ? [...paths.slice(0, MAX_LISTED), `${more} more files`] : paths;
  return [sentence(new Intl.ListFormat("en-GB").format(items))];
}
