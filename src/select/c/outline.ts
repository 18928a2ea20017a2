/** One thing at the top level of a C file. Lines count from 1. */
export interface CItem {
  kind: "function" | "macro" | "data" | "type" | "prototype" | "directive";
  /** What other code calls it. */
  names: string[];
  first: number;
  last: number;
  /** Other files cannot name it, unless they include this one. */
  isStatic: boolean;
}

/** A closing mark that is missing still matches, so that no text takes more than one pass. */
const COMMENT_OR_LITERAL = /\/\*[\s\S]*?(?:\*\/|$)|\/\/.*|"(?:[^"\\\n]+|\\[\s\S])*"?|'(?:[^'\\\n]+|\\.)*'?/g;
const LITERAL = /"(?:[^"\\]+|\\.)*"?|'(?:[^'\\]+|\\.)*'?/g;
/** No declaration is longer, once its braces are emptied. */
const MAX_HEAD_LENGTH = 2000;

export const DIRECTIVE = /^\s*#/;

/** The lines of a C file with its comments blanked. Element 0 is empty, so that they count from 1. */
export function codeLines(source: string): string[] {
  const blank = (text: string): string => (text.startsWith("/") ? text.replace(/[^\n\t]/g, " ") : text);
  return `\n${source.replace(COMMENT_OR_LITERAL, blank)}`.split("\n").map((line) => line.trimEnd());
}

export function withoutLiterals(line: string): string {
  return line.replace(LITERAL, '""');
}

export function identifiersIn(line: string): string[] {
  return withoutLiterals(line).match(/\b[A-Za-z_]\w*/g) ?? [];
}

export function macroOn(line: string): string[] {
  return /^\s*#\s*(?:define|undef)\s+(\w+)/.exec(line)?.slice(1) ?? [];
}

/** The variables, members or enumerators that a piece of a declaration introduces. */
export function declaredIn(text: string): string[] {
  const declaration = withoutLiterals(text.slice(0, MAX_HEAD_LENGTH)).replace(/\[[^\]]*\]|:\s*\d+/g, "");
  const pointer =
    /\(\s*\*\s*(\w+)\s*\)\s*\(/.exec(declaration) ??
    /\b(\w+)\s*\([^=]*$/.exec(declaration.split("=")[0] ?? "");
  if (pointer) return pointer.slice(1);
  return declaration.replace(/=[^,;]*/g, "").match(/\b[A-Za-z_]\w*(?=\s*(?:[,;]|$))/g) ?? [];
}

/** `head` is the item with nothing between its braces. */
function classify(text: string): Pick<CItem, "kind" | "names" | "isStatic"> {
  const head = text.slice(0, MAX_HEAD_LENGTH).replace(/__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)/g, "");
  const isStatic = /\bstatic\b/.test(head);
  const afterBraces = head.replace(/^[^=]*?\{\}/, "");
  if (head.includes("=")) return { kind: "data", names: declaredIn(afterBraces), isStatic };
  if (/\)\s*\{\}/.test(head))
    return { kind: "function", names: /\b(\w+)\s*\(/.exec(head)?.slice(1) ?? [], isStatic };
  if (/\([^)]*\{/.test(head)) return { kind: "prototype", names: [], isStatic };
  const tag = /\b(?:struct|union|enum)\s+(\w+)\s*\{/.exec(head)?.slice(1) ?? [];
  if (head.includes("{") || /\btypedef\b/.test(head))
    return { kind: "type", names: [...tag, ...declaredIn(afterBraces)], isStatic };
  if (/\bextern\b|\w\s*\((?!\s*\*)/.test(head)) return { kind: "prototype", names: [], isStatic };
  return { kind: "data", names: declaredIn(head), isStatic };
}

/** Whether the code after a line is indented or opens a body, and so starts no item. */
function goesOn(code: readonly string[], line: number): boolean {
  const next = code.slice(line + 1, line + 20).find((text) => text !== "" && !/^\s*#.*[^\\]$/.test(text));
  return /^[\s{]/.test(next ?? "");
}

/** Finds the items by their braces. An `#if` can unbalance those, so a `}` in the first column sets the count right. */
export function outlineC(code: readonly string[]): CItem[] {
  const items: CItem[] = [];
  let open: { first: number; head: string; depth: number } | null = null;
  for (let at = 1; at < code.length; at++) {
    const line = code[at] ?? "";
    if (DIRECTIVE.test(line)) {
      const first = at;
      while (code[at]?.endsWith("\\")) at++;
      const names = macroOn(line);
      const kind = names.length > 0 ? "macro" : "directive";
      if (!open) items.push({ kind, names, first, last: at, isStatic: true });
      continue;
    }
    if (line === "" || (!open && /^(extern "C" \{|\})$/.test(line))) continue;
    open ??= { first: at, head: "", depth: 0 };
    if (line.startsWith("}") && !goesOn(code, at)) open.depth = 1;
    for (const piece of `${withoutLiterals(line)} `.split(/([{}])/)) {
      if (piece === "}") open.depth = Math.max(0, open.depth - 1);
      if (open.depth === 0) open.head += piece;
      if (piece === "{") open.depth++;
    }
    // A macro that defines things may have no semicolon after it.
    const isCall = line.endsWith(")") && !goesOn(code, at) && !line.startsWith("__attr");
    if (open.depth > 0 || !(isCall || /[;}]$/.test(line))) continue;
    items.push({ ...classify(open.head), first: open.first, last: at });
    open = null;
  }
  if (open) items.push({ ...classify(`${open.head}}`), first: open.first, last: code.length - 1 });
  return items;
}
