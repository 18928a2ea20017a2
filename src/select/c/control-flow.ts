import { isEmpty } from "../coverage/index/run-set.js";
import { type CItem, DIRECTIVE } from "./outline.js";
import type { SourceFile } from "./source-file.js";

// Control flow inside a function, as its indentation shows it.

/** The compiler puts these lines' instructions, if they have any, in whichever block is handy. */
const JUMP = /^[\s}]*(?:(?:else|do|(?:break|continue|return|goto \w+);|(?:case .*|\w+):)\s*)?\{?$/;
const GOTO_LABEL = /^\s*(?!default\b)\w+:$/;
/** Control gets here from somewhere other than the line above. */
export const ARM = /^[\s}]*(?:else\b|case\b|\w+:$)/;

export function indentOf(line: string): number {
  return (/^\s*/.exec(line)?.[0] ?? "").replaceAll("\t", "        ").length;
}

export function showsNesting(line: string): boolean {
  return line !== "" && !DIRECTIVE.test(line) && !GOTO_LABEL.test(line);
}

/** Whether the index's word on this very line can be taken. */
export function hasOwnBlock(file: SourceFile, line: number): boolean {
  const text = file.line(line);
  return file.reach.has(line) && (text === "{" || !JUMP.test(text));
}

/** The nearest line at or above `line` that control passes on its way to code there with this indentation. */
export function lineBefore(file: SourceFile, item: CItem, line: number, indent: number): number | null {
  let limit = indent;
  for (let at = line; at >= item.first; at--) {
    const text = file.line(at);
    if (!showsNesting(text) || indentOf(text) > limit) continue;
    if (hasOwnBlock(file, at)) return at;
    limit = indentOf(text);
  }
  return null;
}

/** The first line at or below `line` that control goes on to, if there is one in the same compound statement. */
export function lineAfter(file: SourceFile, item: CItem, line: number, indent: number): number | null {
  for (let at = line; at <= item.last; at++) {
    const text = file.line(at);
    if (!showsNesting(text)) continue;
    if (indentOf(text) < indent || ARM.test(text)) return null;
    if (hasOwnBlock(file, at)) return at;
    if (/;$/.test(text) && JUMP.test(text)) return null;
  }
  return null;
}

/** For a line that no run reaches: the nearest on the way to it that some run does. */
export function reachedBefore(file: SourceFile, item: CItem, line: number): number | null {
  let at: number | null = line;
  while (at !== null) {
    const set = file.reach.get(at);
    if (set && !isEmpty(set)) return at;
    at = lineBefore(file, item, at - 1, indentOf(file.line(at)));
  }
  return null;
}
