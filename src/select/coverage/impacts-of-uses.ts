import { type CItem, declaredIn, identifiersIn, macroOn } from "../c/outline.js";
import type { SourceFile } from "../c/source-file.js";
import type { CSources, Mention } from "../c/sources.js";
import { type CodeEdit, proxyLines } from "./code-edits.js";
import { atLine, type Impact, WEIGHTS, wholeFile, wholeFunction } from "./impacts.js";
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

function scopeOf({ path }: SourceFile, item: CItem | undefined): string | undefined {
  const isPrivate = !/\.h\w*$/.test(path) && (item?.kind !== "data" || item.isStatic);
  return isPrivate ? path : undefined;
}

/** The macros, variables, types and members that an edit changes. */
export function namesChanged(file: SourceFile, { item, hunk, removed, added }: CodeEdit): ChangedName[] {
  const old = removed.map((line) => file.line(line));
  const named = (names: string[], selects: ChangedName["selects"]): ChangedName[] =>
    names.map((name) => ({ name, only: scopeOf(file, item), selects, path: file.path, origin: name }));
  const macros = named([...old, ...added].flatMap(macroOn), "all");
  if (item?.kind === "macro") return [...macros, ...named(item.names, "all")];
  if (item?.kind === "data") {
    // In a table of commands, the function in the changed row tells whose row it is.
    const inRow = [...old, ...added].flatMap(identifiersIn).filter((name) => /[a-z]_[a-z]/.test(name));
    const hints = named(inRow, "none").map((name) => ({ ...name, only: undefined }));
    return [...macros, ...named(item.names, "all"), ...hints];
  }
  if (item?.kind !== "type") return macros;
  // An enumerator's value follows from those above it. A new member moves nothing that code can see.
  const isEnum = /\benum\b/.test(file.line(item.first));
  const moved = isEnum ? file.code.slice(removed[0] ?? hunk.oldStart + 1, item.last + 1) : [];
  // The users of a member that is gone have changed too, or do not compile.
  const kept = new Set(added.flatMap(declaredIn));
  const retyped = old.flatMap(declaredIn).filter((name) => kept.has(name));
  const isWhole = removed.includes(item.first) || removed.includes(item.last);
  return [
    ...macros,
    ...named([...retyped, ...moved.flatMap(declaredIn)], "all"),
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
      const alike = names.filter((name) => name.only === only && (name.selects !== "all") === isHint);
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
  const seen = new Set<string>();
  const isNew = ({ name, only }: ChangedName): boolean => {
    const key = `${name} ${only}`;
    if (seen.has(key) || seen.size >= MAX_NAMES) return false;
    seen.add(key);
    return true;
  };
  const order = ["all", "few", "none"];
  let names = [...changed].sort((a, b) => order.indexOf(a.selects) - order.indexOf(b.selects)).filter(isNew);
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
      if (name.selects !== "all") continue;
      for (const carrier of [...carriers, ...members])
        next.push({ ...name, name: carrier, only: scopeOf(file, item) });
    }
    names = next.filter(isNew);
  }
  return [...uses].flatMap(([{ origin, path, selects }, sets]): Impact[] => {
    const about = { path, reason: `reaches a use of ${origin} from ${path}` };
    const weight = selects === "all" ? 1 : WEIGHTS.wider;
    if (selects === "few") return [{ ...about, set: union(sets), weight, selects }];
    return [...sets].map((set) => ({ ...about, set, weight: weight / Math.sqrt(sets.size), selects }));
  });
}
