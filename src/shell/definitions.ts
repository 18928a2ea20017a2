import { remember } from "../util/promises.js";
import { withoutComment } from "./comments.js";
import { Lines } from "./lines.js";
import { parseOuterScript } from "./parse.js";
import { callsOf, sitesOf } from "./tree.js";

/** Shell code without its comments, by the function or prerequisite that it defines. */
export type Definitions = Map<string, string>;

/** The key of the code that belongs to no definition, and of all of a file that does not parse. */
export const TOP_LEVEL = "";

/** `definers` are the functions whose first argument names a prerequisite. */
export function definitionsIn(sources: Iterable<string>, definers: readonly string[]): Definitions {
  const result: Definitions = new Map();
  for (const source of sources) {
    const script = parseOuterScript(source);
    const lines = new Lines(source);
    const owners = new Map<number, string[]>();
    const define = (name: string, node: { pos: number; end: number }): void => {
      for (const line of lines.spannedBy(node)) remember(owners, line, () => []).push(name);
    };
    for (const { node } of sitesOf(script, "Function")) define(node.name.value, node);
    for (const { node, args } of callsOf(script, ...definers)) {
      if (args[0] && /^\w+$/.test(args[0].value)) define(args[0].value, node);
    }
    const hereDocLines = new Set(
      sitesOf(script, "HereDoc").flatMap(({ node }) => lines.spannedBy(node.body)),
    );
    for (const [index, line] of source.split("\n").entries()) {
      const code = hereDocLines.has(index + 1) ? line : withoutComment(line) || null;
      if (code === null) continue;
      for (const name of owners.get(index + 1) ?? [TOP_LEVEL]) {
        result.set(name, `${result.get(name) ?? ""}${code}\n`);
      }
    }
  }
  return result;
}

export function changedNames(before: Definitions, after: Definitions): string[] {
  const names = new Set([...after.keys(), ...before.keys()]);
  return [...names].filter((name) => before.get(name) !== after.get(name));
}
