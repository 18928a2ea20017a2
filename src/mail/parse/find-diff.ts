import { type Bytes, decodeText } from "./bytes.js";

const DIFF_START = /(?:^|\n)(?:diff --git [^\n]|--- [^\n]+\n\+\+\+ [^\n]+\n@@)/;
const NAMES =
  /(?:^|\n)(?:diff --git ([^\n]+)|(?:rename|copy) (?:from|to) ([^\n]+)|--- ([^\n]+)\n\+\+\+ ([^\n]+)(?=\n@@))/g;
const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** Where the first diff starts that is neither quoted nor indented; -1 without one. */
export function findDiff(text: Bytes): number {
  const at = text.search(DIFF_START);
  return at >= 0 && text[at] === "\n" ? at + 1 : at;
}

/** A file's name as a diff writes it: in C quotes, or before a tab and a date. */
function unquote(name: Bytes): Bytes {
  if (!name.startsWith('"')) return name.split("\t", 1)[0] ?? "";
  return name
    .slice(1, name.lastIndexOf('"'))
    .replace(/\\(?:([0-3][0-7]{2})|(.))/g, (_, octal: string | undefined, outgoing: string) =>
      octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (ESCAPES[outgoing] ?? outgoing),
    );
}

function withoutPrefix(name: Bytes): Bytes {
  return name.slice(name.indexOf("/") + 1);
}

/** The path of a `diff --git` line. Names may have spaces, so only one that stands twice can be read. */
function gitHeaderPath(names: Bytes): Bytes | null {
  const middle = (names.length - 1) / 2;
  const [before, after] = [unquote(names.slice(0, middle)), unquote(names.slice(middle + 1))];
  if (before === after) return before;
  return withoutPrefix(before) === withoutPrefix(after) ? withoutPrefix(before) : null;
}

export function diffPaths(diff: Bytes): string[] {
  const paths = new Set<Bytes>();
  let named = false;
  for (const [, header, moved, before = "", after = ""] of diff.matchAll(NAMES)) {
    if (header !== undefined || moved !== undefined) {
      const path = header === undefined ? unquote(moved ?? "") : gitHeaderPath(header);
      if (path) paths.add(path);
      named = Boolean(path);
      continue;
    }
    const names = named ? [] : [unquote(before), unquote(after)];
    for (const name of names) if (name !== "/dev/null") paths.add(withoutPrefix(name));
    named = false;
  }
  return Array.from(paths, (path) => decodeText(path));
}
