import { posix } from "node:path";
import type { HelperSpec } from "../../config/select-schema.js";
import { escapeRegExp } from "./shell-syntax.js";
import { named, type Usable } from "./users.js";

/** The sources of a helper program, before and after the change. `before` has the table and what changed. */
export interface HelperSources {
  spec: HelperSpec;
  before: Map<string, string>;
  after: Map<string, string>;
}

/** The start of a C function that other files can call. */
const EXPORTED = /^(?!static\b)(?:\w[\w *]{0,80}[ *])?(\w+)\([^;{]{0,500}\{/gm;

function identifiers(text: string): Set<string> {
  return new Set(text.match(/\w+/g));
}

function subcommand(program: string, name: string): Usable {
  const gap = "(?:[ \\t]|\\\\\\n)+";
  const options = `(?:-\\S+${gap}(?:(?:"[^"\\n]*"|[^\\s"-]\\S*)${gap})?){0,3}`;
  const source = `${escapeRegExp(program)}(?:\\$\\w+|\\.exe)?["']?${gap}${options}["']?${escapeRegExp(name)}(?![\\w-])`;
  return { label: `${program} ${name}`, word: program, pattern: new RegExp(source, "g") };
}

/** Lines that only one of the texts has, other than blank ones, comments and conditionals. */
function differingLines(before: string, after: string): string[] {
  const [old, now] = [new Set(before.split("\n")), new Set(after.split("\n"))];
  return [...old, ...now].filter(
    (line) => old.has(line) !== now.has(line) && !/^\s*($|\/[/*]|\*[ /]|\*$|#\s*(if|else|endif))/.test(line),
  );
}

/** What scripts would run to reach the code in one source file of a helper program. */
export function helperUses({ spec, before, after }: HelperSources, path: string): Usable[] {
  const [old, now] = [before.get(path) ?? "", after.get(path) ?? ""];
  const table = `${before.get(spec.table) ?? ""}\n${after.get(spec.table) ?? ""}`;
  const rows = [...table.matchAll(new RegExp(spec.row, "g"))];
  const commandsOf = (functions: Set<string>): string[] =>
    rows.filter((row) => functions.has(row[2] ?? "")).map((row) => row[1] ?? "");
  const usables = (names: string[]): Usable[] =>
    [...new Set(names)].map((name) => subcommand(spec.program, name));

  if (path === spec.table || path.endsWith(".h")) {
    // A new subcommand adds a row and a declaration, which concern no other.
    const perLine = differingLines(old, now).map((line) => commandsOf(identifiers(line)));
    return perLine.every((names) => names.length > 0) ? usables(perLine.flat()) : [named(spec.program)];
  }

  const exportsOf = (text: string): string[] => [...text.matchAll(EXPORTED)].map((match) => match[1] ?? "");
  const own = exportsOf(`${old}\n${now}`);
  const shared = own.filter((name) => !/^(cmd_)?main$/.test(name));
  const callers = [...after].filter(
    ([other, text]) =>
      other !== spec.table && shared.some((name) => text.includes(name) && identifiers(text).has(name)),
  );
  const names = commandsOf(new Set([...own, ...callers.flatMap(([, text]) => exportsOf(text))]));
  // With no row in the table, it is a program of its own.
  return names.length > 0 ? usables(names) : [named(posix.parse(path).name)];
}
