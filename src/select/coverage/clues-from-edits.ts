import type { CoverageSpec } from "../../config/coverage-schema.js";
import type { FileChange } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";
import { codeLines } from "../c/outline.js";
import type { SourceFile } from "../c/source-file.js";
import { C_FILE, type CSources } from "../c/sources.js";
import { escapeRegExp } from "../rules/shell-syntax.js";
import { readTexts } from "../rules/suite.js";
import type { SelectInput } from "../select-by-rules.js";
import { atLine, type Clue, cluesInFunction, leanings, WEIGHTS, wholeFile } from "./clues.js";
import { cluesFromUses, type Name, namesChanged } from "./clues-from-uses.js";
import { type Edit, editsOf } from "./code-edits.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { setWidth } from "./index/file-format.js";
import { add, type RunSet } from "./index/run-set.js";

export interface EditedFile {
  change: FileChange;
  file: SourceFile;
  /** The file's new code. */
  after: string[];
  edits: Edit[];
}

export interface EditClues {
  clues: Clue[];
  edited: EditedFile[];
}

/** Whether an index has something to say about a change to this file. */
export function isTraceable({ commands, buildFiles }: CoverageSpec, path: string): boolean {
  return (
    C_FILE.test(path) ||
    commands.some(({ source }) => new RegExp(source).test(path)) ||
    matcher(buildFiles)(path)
  );
}

export function sampleClue(index: CoverageIndex, path: string): Clue {
  const set: RunSet = new Uint8Array(setWidth(index.header));
  for (const bit of index.header.sample.flatMap((script) => index.scripts.get(script)?.bit ?? []))
    add(set, bit);
  return { set, weight: WEIGHTS.wider, selects: "all", reason: `one of a broad sample, for ${path}`, path };
}

function cluesInFile(index: CoverageIndex, { file, edits }: EditedFile): Clue[] {
  const functions = new Set(edits.flatMap(({ item }) => (item?.kind === "function" ? item : [])));
  const inEdit = (edit: Edit): Clue[] => {
    const { item, removed, added } = edit;
    if (item?.kind === "function") return cluesInFunction(index, file, item, edit);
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
    ...[...functions].flatMap((item) => leanings(file.setsOf(item), WEIGHTS.nearby, file.path)),
    ...leanings(file.sets, WEIGHTS.sameFile, file.path),
  ];
}

/** A function that the index has never seen is known by its callers. */
function unseenFunctions({ file, edits }: EditedFile): Name[] {
  return edits.flatMap(({ item }) => {
    if (item?.kind !== "function" || file.setsOf(item).length > 0 || !file.hasDrifted(item)) return [];
    const only = item.isStatic && file.path.endsWith(".c") ? file.path : undefined;
    return item.names.map((name): Name => ({ name, only, selects: "all", path: file.path, origin: name }));
  });
}

function commandClues(index: CoverageIndex, { commands }: CoverageSpec, path: string): Clue[] {
  return commands.flatMap(({ source, programs }) => {
    const match = new RegExp(source).exec(path);
    if (!match) return [];
    const runsIt = new RegExp(`^(?:${programs.replaceAll("$1", () => escapeRegExp(match[1] ?? ""))})$`);
    return index.header.programs
      .filter(([name]) => runsIt.test(name))
      .map(
        ([, set]): Clue => ({ set: index.set(set), weight: 1, selects: "all", reason: `runs ${path}`, path }),
      );
  });
}

/** Whether a change to a build file does more than list sources, which have their own clues. */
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

/** What the index says about each changed file. New code needs no clue: what calls it has changed too. */
export async function cluesFromEdits(
  { trees, from, to }: SelectInput,
  spec: CoverageSpec,
  sources: CSources,
  changes: readonly FileChange[],
): Promise<EditClues> {
  const { index } = sources;
  const inC = changes.filter(({ oldPath }) => C_FILE.test(oldPath));
  const ofBuild = changes.filter(({ oldPath }) => matcher(spec.buildFiles)(oldPath));
  const [before, after, files] = await Promise.all([
    readTexts(
      trees,
      from,
      ofBuild.map(({ oldPath }) => oldPath),
    ),
    readTexts(
      trees,
      to,
      [...inC, ...ofBuild].map(({ path }) => path),
    ),
    sources.open(inC.map(({ oldPath }) => oldPath)),
  ]);
  const edited = inC.map((change, at): EditedFile => {
    const file = files[at] as SourceFile;
    const code = codeLines(after.get(change.path) ?? "");
    return { change, file, after: code, edits: editsOf(file, change.hunks, code) };
  });
  const old = edited.filter(({ change }) => change.status !== "added");
  const names = old.flatMap((one) => [
    ...one.edits.flatMap((edit) => namesChanged(one.file, edit)),
    ...unseenFunctions(one),
  ]);
  const clues = [
    ...old.flatMap((one) => cluesInFile(index, one)),
    ...(await cluesFromUses(sources, names)),
    ...changes.flatMap(({ oldPath }) => commandClues(index, spec, oldPath)),
    ...ofBuild
      .filter((one) =>
        altersBuild(one, before.get(one.oldPath) ?? "", after.get(one.path) ?? "", spec.listing),
      )
      .map(({ oldPath }) => sampleClue(index, oldPath)),
  ];
  return { clues, edited };
}
