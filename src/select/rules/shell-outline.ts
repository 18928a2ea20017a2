import { lineFinder, readSyntax, withoutComment } from "./shell-syntax.js";

/** Shell code without its comments, by the function or prerequisite that it defines. */
export type Outline = Map<string, string>;

/** The key of the code that belongs to no definition. */
export const TOP_LEVEL = "";

/** `definers` are the functions whose first argument names a prerequisite. */
export function outline(sources: Iterable<string>, definers: readonly string[]): Outline {
  const result: Outline = new Map();
  for (const source of sources) {
    const lines = source.split("\n");
    const { owners, data } = classifyLines(source, definers);
    for (const [index, line] of lines.entries()) {
      const code = data.has(index + 1) ? line : withoutComment(line) || null;
      if (code === null) continue;
      for (const name of owners.get(index + 1) ?? [TOP_LEVEL]) {
        result.set(name, `${result.get(name) ?? ""}${code}\n`);
      }
    }
  }
  return result;
}

/** The names that each line helps to define, and the lines of here-documents. */
function classifyLines(
  source: string,
  definers: readonly string[],
): { owners: Map<number, string[]>; data: Set<number> } {
  const owners = new Map<number, string[]>();
  const data = new Set<number>();
  const syntax = readSyntax(source);
  if (!syntax) return { owners, data };
  const lineAt = lineFinder(source);
  const linesOf = ({ pos, end }: { pos: number; end: number }): number[] => {
    const first = lineAt(pos);
    return Array.from({ length: lineAt(end - 1) - first + 1 }, (_, index) => first + index);
  };
  const claim = (name: string, node: { pos: number; end: number }): void => {
    for (const line of linesOf(node)) owners.set(line, [...(owners.get(line) ?? []), name]);
  };
  for (const node of syntax.functions) claim(node.name.value, node);
  for (const { node } of syntax.commands) {
    const name = node.args[0]?.text.replace(/^(["'])(.*)\1$/, "$2") ?? "";
    if (definers.includes(node.name?.value ?? "") && /^\w+$/.test(name)) claim(name, node);
  }
  for (const { body } of syntax.hereDocs) for (const line of linesOf(body)) data.add(line);
  return { owners, data };
}

export function changedNames(before: Outline, after: Outline): string[] {
  const names = new Set([...after.keys(), ...before.keys()]);
  return [...names].filter((name) => before.get(name) !== after.get(name));
}
