import { posix } from "node:path";
import type { HelperSpec } from "../../config/select-schema.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import { codeLines, outlineC } from "../c/outline.js";
import { named, type SearchTerm } from "./scripts-using.js";

/** The texts of the changed files of the harness and the helpers, and all the helpers' sources after. */
export interface RuleInputs {
  before: Map<string, string>;
  after: Map<string, string>;
}

/** The functions that other files can call. */
function exportsOf(source: string): string[] {
  return outlineC(codeLines(source)).flatMap(({ kind, isStatic, names }) =>
    kind === "function" && !isStatic ? names : [],
  );
}

function identifiers(text: string): Set<string> {
  return new Set(text.match(/\w+/g));
}

function subcommand(program: string, name: string): SearchTerm {
  const gap = "(?:[ \\t]|\\\\\\n)+";
  const options = `(?:-\\S+${gap}(?:(?:"[^"\\n]*"|[^\\s"-]\\S*)${gap})?){0,3}`;
  const source = `${escapeRegExp(program)}(?:\\$\\w+|\\.exe)?["']?${gap}${options}["']?${escapeRegExp(name)}(?![\\w-])`;
  return { label: `${program} ${name}`, word: program, pattern: new RegExp(source, "g") };
}

/** Lines that only one of the texts has, other than blank ones, comments and conditionals. */
function differingLines(before: string, after: string): string[] {
  const [old, now] = [new Set(codeLines(before)), new Set(codeLines(after))];
  return [...old, ...now].filter(
    (line) => old.has(line) !== now.has(line) && !/^\s*#\s*(if|else|endif)/.test(line),
  );
}

/** What scripts would run to reach the code in one source file of a helper program. */
export function helperUses(spec: HelperSpec, { before, after }: RuleInputs, path: string): SearchTerm[] {
  const [old, now] = [before.get(path) ?? "", after.get(path) ?? ""];
  const table = `${before.get(spec.table) ?? ""}\n${after.get(spec.table) ?? ""}`;
  const rows = [...table.matchAll(new RegExp(spec.row, "g"))];
  const commandsOf = (functions: Set<string>): string[] =>
    rows.filter((row) => functions.has(row[2] ?? "")).map((row) => row[1] ?? "");
  const terms = (names: string[]): SearchTerm[] =>
    [...new Set(names)].map((name) => subcommand(spec.program, name));

  if (path === spec.table || path.endsWith(".h")) {
    // A new subcommand adds a row and a declaration, which concern no other.
    const perLine = differingLines(old, now).map((line) => commandsOf(identifiers(line)));
    return perLine.every((names) => names.length > 0) ? terms(perLine.flat()) : [named(spec.program)];
  }

  const own = [old, now].flatMap(exportsOf);
  const shared = own.filter((name) => !/^(cmd_)?main$/.test(name));
  const callers = [...after].filter(
    ([other, text]) =>
      other !== spec.table && shared.some((name) => text.includes(name) && identifiers(text).has(name)),
  );
  const names = commandsOf(new Set([...own, ...callers.flatMap(([, text]) => exportsOf(text))]));
  // With no row in the table, it is a program of its own.
  return names.length > 0 ? terms(names) : [named(posix.parse(path).name)];
}
