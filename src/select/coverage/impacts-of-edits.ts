import type { CoverageSpec } from "../../config/coverage-schema.js";
import type { FileChange } from "../../repo/types.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import { matcher } from "../../util/globs.js";
import { codeLines } from "../c/outline.js";
import type { SourceFile } from "../c/source-file.js";
import { C_FILE, type CSources } from "../c/sources.js";
import { readTexts } from "../rules/suite.js";
import type { SelectInput } from "../select-by-rules.js";
import { type CodeEdit, editsOf } from "./code-edits.js";
import { atLine, type Impact, impactsInFunction, orderingHints, WEIGHTS, wholeFile } from "./impacts.js";
import { type ChangedName, impactsOfUses, insertedEnumerators, namesChanged } from "./impacts-of-uses.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { setWidth } from "./index/file-format.js";
import { runSetOf } from "./index/run-set.js";

export interface EditedFile {
  change: FileChange;
  file: SourceFile;
  /** The file's new code. */
  after: string[];
  edits: CodeEdit[];
}

/** Whether an index has something to say about a change to this file. */
export function isTraceable({ commands, buildFiles }: CoverageSpec, path: string): boolean {
  return (
    C_FILE.test(path) ||
    commands.some(({ source }) => new RegExp(source).test(path)) ||
    matcher(buildFiles)(path)
  );
}

export function sampleImpact(index: CoverageIndex, path: string): Impact {
  const set = runSetOf(index.bitsOf(index.header.sample), setWidth(index.header));
  return { set, weight: WEIGHTS.wider, selects: "all", reason: `one of a broad sample, for ${path}`, path };
}

function impactsInFile(index: CoverageIndex, { file, edits }: EditedFile): Impact[] {
  const functions = new Set(edits.flatMap(({ item }) => (item?.kind === "function" ? item : [])));
  const inEdit = (edit: CodeEdit): Impact[] => {
    const { item, removed, added } = edit;
    if (item?.kind === "function") return impactsInFunction(index, file, item, edit);
    const texts = [...added, ...removed.map((line) => file.line(line))];
    // A condition that comes or goes may switch any of the file's code. A macro may expand to functions.
    const isSwitched = texts.some((text) => /^\s*#\s*(if|el|pragma)/.test(text));
    return [
      ...removed.flatMap((line) => atLine(file, line)),
      ...(isSwitched ? [wholeFile(file, "all")] : []),
    ];
  };
  if (edits.length === 0) return [];
  return [
    ...edits.flatMap(inEdit),
    ...[...functions].flatMap((item) => orderingHints(file.setsOf(item), WEIGHTS.nearby, file.path)),
    ...orderingHints(file.sets, WEIGHTS.sameFile, file.path),
  ];
}

/** A function that the index has never seen is known by its callers. */
function unseenFunctions({ file, edits }: EditedFile): ChangedName[] {
  return edits.flatMap(({ item }) => {
    if (item?.kind !== "function" || file.setsOf(item).length > 0 || !file.hasDrifted(item)) return [];
    const only = item.isStatic && file.path.endsWith(".c") ? file.path : undefined;
    return item.names.map(
      (name): ChangedName => ({ name, only, selects: "all", path: file.path, origin: name }),
    );
  });
}

function commandImpacts(index: CoverageIndex, { commands }: CoverageSpec, path: string): Impact[] {
  return commands.flatMap(({ source, programs }) => {
    const match = new RegExp(source).exec(path);
    if (!match) return [];
    const runsIt = new RegExp(`^(?:${programs.replaceAll("$1", () => escapeRegExp(match[1] ?? ""))})$`);
    const about = { weight: 1, selects: "all", reason: `runs ${path}`, path } as const;
    return index.header.programs.flatMap(([name, set]) =>
      runsIt.test(name) ? { ...about, set: index.set(set) } : [],
    );
  });
}

/** Whether a change to a build file does more than list sources, which have their own impacts. */
function altersBuild({ hunks }: FileChange, before: string, after: string, listing?: string): boolean {
  if (listing === undefined) return true;
  const [old, now, isListing] = [before.split("\n"), after.split("\n"), new RegExp(listing)];
  return hunks.some(({ oldStart, oldCount, newStart, newCount }) =>
    [
      ...old.slice(oldStart - 1, oldStart - 1 + oldCount),
      ...now.slice(newStart - 1, newStart - 1 + newCount),
    ].some((line) => line.length > 200 || !isListing.test(line)),
  );
}

/** What the index says about each changed file. New code needs no impact: what calls it has changed too. */
export async function impactsOfEdits(
  { trees, from, to }: SelectInput,
  spec: CoverageSpec,
  sources: CSources,
  changes: readonly FileChange[],
): Promise<{ impacts: Impact[]; edited: EditedFile[] }> {
  const { index } = sources;
  const inC = changes.filter(({ oldPath }) => C_FILE.test(oldPath));
  const ofBuild = changes.filter(({ oldPath }) => matcher(spec.buildFiles)(oldPath));
  const oldBuildPaths = ofBuild.map(({ oldPath }) => oldPath);
  const newPaths = [...inC, ...ofBuild].map(({ path }) => path);
  const [before, after, files] = await Promise.all([
    readTexts(trees, from, oldBuildPaths),
    readTexts(trees, to, newPaths),
    sources.open(inC.map(({ oldPath }) => oldPath)),
  ]);
  const edited = inC.map((change, at): EditedFile => {
    const file = files[at] as SourceFile;
    const code = codeLines(after.get(change.path) ?? "");
    return { change, file, after: code, edits: editsOf(file, change.hunks, code) };
  });
  const old = edited.filter(({ change }) => change.status !== "added");
  const newEnumerators = new Set(
    old.flatMap(({ file, edits }) => edits.flatMap((edit) => insertedEnumerators(file, edit))),
  );
  const names = old.flatMap((one) => [
    ...one.edits.flatMap((edit) => namesChanged(one.file, edit, newEnumerators)),
    ...unseenFunctions(one),
  ]);
  const impacts = [
    ...old.flatMap((one) => impactsInFile(index, one)),
    ...(await impactsOfUses(sources, names)),
    ...changes.flatMap(({ oldPath }) => commandImpacts(index, spec, oldPath)),
    ...ofBuild
      .filter((one) =>
        altersBuild(one, before.get(one.oldPath) ?? "", after.get(one.path) ?? "", spec.listing),
      )
      .map(({ oldPath }) => sampleImpact(index, oldPath)),
  ];
  return { impacts, edited };
}
