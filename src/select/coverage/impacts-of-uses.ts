import { type CItem, declaredIn, identifiersIn, macroOn } from "../c/outline.js";
import type { SourceFile } from "../c/source-file.js";
import type { CSources, Mention } from "../c/sources.js";
import { type CodeEdit, proxyLines } from "./code-edits.js";
import { atLine, type Impact, reachesChange, WEIGHTS, wholeFile, wholeFunction } from "./impacts.js";
import { type RunSet, union } from "./index/run-set.js";

/** A name whose meaning changed. `only` is the one file that can see it, if there is just one. */
export interface ChangedName {
  name: string;
  only: string | undefined;
  selects: Impact["selects"];
  /** The changed file, and the name in it from which this one was reached. */
  path: string;
  origin: string;
}

/** Through how many macros and tables a name is followed. */
const DEPTH = 4;
/** A change to more is a rewrite, for which the rest add nothing. */
const MAX_NAMES = 200;
/** A name that only helps to order scripts is looked up in the files that use it most. */
const MAX_FILES_FOR_HINT = 12;
/** A whole row of a table that names its index, and so moves no other row. */
const KEYED_ROW = /^\s*\[(\w+)\]\s*=[^[]*,$/;

/** The lower, the more scripts the name selects. */
function rankOf({ selects }: ChangedName): number {
  return ["all", "best", "few", "none"].indexOf(selects);
}

function scopeOf({ path }: SourceFile, item: CItem | undefined): string | undefined {
  const isPrivate = !/\.h\w*$/.test(path) && (item?.kind !== "data" || item.isStatic);
  return isPrivate ? path : undefined;
}

function isEnum(file: SourceFile, item: CItem | undefined): boolean {
  return item?.kind === "type" && /\benum\b/.test(file.line(item.first));
}

/** The enumerators that an edit inserts while it leaves the rest as they are. */
export function insertedEnumerators(file: SourceFile, { item, removed, added }: CodeEdit): string[] {
  return isEnum(file, item) && removed.length === 0 ? added.flatMap(declaredIn) : [];
}

/** The macros, variables, types and members that an edit changes. `newEnumerators` are those of the whole series. */
export function namesChanged(
  file: SourceFile,
  { item, hunk, removed, added }: CodeEdit,
  newEnumerators: ReadonlySet<string>,
): ChangedName[] {
  const old = removed.map((line) => file.line(line));
  const named = (names: string[], selects: ChangedName["selects"]): ChangedName[] =>
    names.map((name) => ({ name, only: scopeOf(file, item), selects, path: file.path, origin: name }));
  const macros = named([...old, ...added].flatMap(macroOn), "all");
  if (item?.kind === "macro") return [...macros, ...named(item.names, "all")];
  if (item?.kind === "data") {
    // In a table of commands, the function in the changed row tells whose row it is.
    const inRow = [...old, ...added].flatMap(identifiersIn).filter((name) => /[a-z]_[a-z]/.test(name));
    const hints = named(inRow, "none").map((name) => ({ ...name, only: undefined }));
    // Only new code, and loops over the whole table, can come to the row of a new enumerator.
    const isNewRow = (line: string): boolean => newEnumerators.has(KEYED_ROW.exec(line)?.[1] ?? "");
    const selects = removed.length === 0 && added.every(isNewRow) ? "best" : "all";
    return [...macros, ...named(item.names, selects), ...hints];
  }
  if (item?.kind !== "type") return macros;
  // An enumerator's value follows from those above it. A new member moves nothing that code can see.
  const moved = isEnum(file, item) ? file.code.slice(removed[0] ?? hunk.oldStart + 1, item.last + 1) : [];
  // The users of a member that is gone have changed too, or do not compile.
  const kept = new Set(added.flatMap(declaredIn));
  const retyped = old.flatMap(declaredIn).filter((name) => kept.has(name));
  const isWhole = removed.includes(item.first) || removed.includes(item.last);
  return [
    ...macros,
    ...named(retyped, "all"),
    // A new enumerator keeps the others distinct and in order, which is all that most code asks of them.
    ...named(moved.flatMap(declaredIn), removed.length === 0 ? "best" : "all"),
    ...named(item.names, isWhole ? "all" : "few"),
  ];
}

function setsAt({ file, line }: Mention, item: CItem): RunSet[] {
  const near = proxyLines(file, item, line).flatMap((one) => atLine(file, one));
  const impacts = near.length > 0 && !file.hasDrifted(item) ? near : [wholeFunction(file, item)];
  const isUnknown = file.setsOf(item).length === 0 && file.hasDrifted(item);
  return (isUnknown ? [wholeFile(file, "all")] : impacts).map(({ set }) => set);
}

async function mentionsOf(sources: CSources, names: ChangedName[]): Promise<[ChangedName, Mention][]> {
  const found: [ChangedName, Mention][] = [];
  for (const only of new Set(names.map((name) => name.only))) {
    for (const isHint of [false, true]) {
      const alike = names.filter((name) => name.only === only && reachesChange(name) !== isHint);
      const group = new Map(alike.map((name) => [name.name, name]));
      const mostFiles = isHint ? MAX_FILES_FOR_HINT : Infinity;
      for (const mention of await sources.mentions([...group.keys()], only, mostFiles)) {
        const name = group.get(mention.name);
        if (name) found.push([name, mention]);
      }
    }
  }
  return found;
}

/** What has no block of its own matters where it is used: directly, or through other macros and tables. */
export async function impactsOfUses(sources: CSources, changed: readonly ChangedName[]): Promise<Impact[]> {
  const seen = new Map<string, number>();
  // A name is followed again when it is reached in a way that selects more.
  const isNew = (changedName: ChangedName): boolean => {
    const key = `${changedName.name} ${changedName.only}`;
    const known = seen.get(key);
    if (known === undefined ? seen.size >= MAX_NAMES : known <= rankOf(changedName)) return false;
    seen.set(key, rankOf(changedName));
    return true;
  };
  const toFollow = (found: readonly ChangedName[]): ChangedName[] =>
    found.toSorted((a, b) => rankOf(a) - rankOf(b)).filter(isNew);
  let names = toFollow(changed);
  const uses = new Map<ChangedName, Set<RunSet>>();
  for (let depth = 0; depth < DEPTH && names.length > 0; depth++) {
    const next: ChangedName[] = [];
    for (const [name, mention] of await mentionsOf(sources, names)) {
      const { file, line } = mention;
      const item = file.itemAt(line);
      if (!item) continue;
      const own = file.reach.get(line);
      const sets = item.kind === "function" ? setsAt(mention, item) : own ? [own] : [];
      const known = uses.get(name) ?? new Set();
      for (const set of sets) known.add(set);
      uses.set(name, known);
      const carriers = item.kind === "macro" || item.kind === "data" ? item.names : macroOn(file.line(line));
      // The size of a member, or the value of an enumerator.
      const members = item.kind === "type" && /[[=]/.test(file.line(line)) ? declaredIn(file.line(line)) : [];
      if (!reachesChange(name)) continue;
      for (const carrier of [...carriers, ...members])
        next.push({ ...name, name: carrier, only: scopeOf(file, item) });
    }
    names = toFollow(next);
  }
  return [...uses].flatMap(([{ origin, path, selects }, sets]): Impact[] => {
    const about = { path, reason: `reaches a use of ${origin} from ${path}` };
    const weight = reachesChange({ selects }) ? 1 : WEIGHTS.wider;
    if (selects === "few") return [{ ...about, set: union(sets), weight, selects }];
    return [...sets].map((set) => ({ ...about, set, weight: weight / Math.sqrt(sets.size), selects }));
  });
}
