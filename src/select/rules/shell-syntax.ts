import { type Command, type Function as FunctionNode, type HereDoc, parse } from "unbash";

export interface Syntax {
  /** `once` is false in a function, loop or branch, where a command may run any number of times. */
  commands: { node: Command; once: boolean }[];
  functions: FunctionNode[];
  hereDocs: HereDoc[];
}

const MAY_REPEAT = new Set(["Function", "For", "ArithmeticFor", "While", "If", "Case", "Select"]);

/** The parts of a shell file, in order, without looking into strings. Null when it does not parse. */
export function readSyntax(source: string): Syntax | null {
  const syntax: Syntax = { commands: [], functions: [], hereDocs: [] };
  const visit = (value: unknown, once: boolean): void => {
    if (typeof value !== "object" || value === null) return;
    const type = "type" in value ? String(value.type) : "";
    if (type === "Word") return;
    if (type === "HereDoc") {
      syntax.hereDocs.push(value as HereDoc);
    } else if (type === "Command") {
      syntax.commands.push({ node: value as Command, once });
      visit((value as Command).redirects, once);
    } else {
      if (type === "Function") syntax.functions.push(value as FunctionNode);
      for (const child of Object.values(value)) visit(child, once && !MAY_REPEAT.has(type));
    }
  };
  try {
    const script = parse(source);
    if (script.errors?.length) return null;
    visit(script, true);
    return syntax;
  } catch (error) {
    if (error instanceof RangeError) return null; // Nested deeper than the stack.
    throw error;
  }
}

/** Gives the line, from 1, of an offset in `source`. */
export function lineFinder(source: string): (offset: number) => number {
  const starts = [0];
  for (let end = source.indexOf("\n"); end >= 0; end = source.indexOf("\n", end + 1)) starts.push(end + 1);
  return (offset) => {
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  };
}

/** One line of shell without its comment. A quote that stays open keeps the rest. */
export function withoutComment(line: string): string {
  let quote = "";
  for (let at = 0; at < line.length; at++) {
    const char = line.charAt(at);
    if (char === "\\" && quote !== "'") at++;
    else if (char === quote) quote = "";
    else if (quote) continue;
    else if (char === "'" || char === '"') quote = char;
    else if (char === "#" && line.charAt(at - 1).trim() === "") return line.slice(0, at).trimEnd();
  }
  return line;
}

/** The text of the line before `offset`, as far back as is needed to tell what stands there. */
export function lineBefore(text: string, offset: number): string {
  const near = text.slice(Math.max(0, offset - 300), offset);
  return near.slice(near.lastIndexOf("\n") + 1);
}

/** Whether `pattern`, which is global, matches outside the lines that are comments. */
export function mentions(text: string, pattern: RegExp): boolean {
  for (const { index } of text.matchAll(pattern)) {
    if (!lineBefore(text, index).trimStart().startsWith("#")) return true;
  }
  return false;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
