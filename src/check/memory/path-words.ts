/** A word of shell text that may be a path, by what is certain of it. */
export interface PathWord {
  /** Its last part up to the first wildcard or variable; all of that part if it has none. */
  start: string;
  /** Its last part after the last wildcard or variable; null if it has none. */
  end: string | null;
  /** For one that starts in the tree, the way from there up to the first wildcard, with no `../`. */
  within: string | null;
  /** It is a glob such as `t0*`, for the directory in which it is used. */
  isBareGlob: boolean;
}

const MAX_PATH = 4096;
/** A bare word such as "run" is seldom the file of that name. */
const LIKE_A_PATH = /[./*$]/;
const COMMENT_LINE = /^[ \t]*#(?![ \t]*include).*/gm;
const SEPARATORS = /[^\w$.{}*?[\]/@+-]+/;
const WILDCARDS = /\$\{?\w*\}?|\[[^[\]]*\]|[*?]/;
const ROOT = /^(?:\$\{?\w{0,40}(?:TEST_?DIR|BUILD_?DIR|SOURCE_?DIR|SRC_?DIR|TOP_?DIR)\w*\}?|\.\.)(?=\/|$)/i;
/** Commands that read a whole directory. Most other uses of a bare `..` stay within a test's own files. */
const WALKS = /\b(?:find|ls|tar|make|(?:grep|cp|diff) -\w{0,9}[rRa])/;

function withinTree(word: string, walks: boolean): string | null {
  const rest = word.replace(ROOT, "");
  if (rest === word) return null;
  const [way = ""] = rest.replace(/^(?:\/\.{0,2}(?=\/|$))*\/?/, "").split(WILDCARDS);
  return way || word.startsWith("$") || rest.includes("*") || walks ? way : null;
}

export function pathWordsIn(text: string): PathWord[] {
  const words = new Map<string, PathWord>();
  for (const line of text
    .replace(COMMENT_LINE, "")
    .replace(/["'\\]/g, "")
    .split("\n")) {
    const walks = WALKS.test(line);
    for (const word of line.split(SEPARATORS)) {
      if (!LIKE_A_PATH.test(word) || word.length > MAX_PATH || (words.has(word) && !word.startsWith("..")))
        continue;
      const [start = "", ...rest] = word.slice(word.lastIndexOf("/") + 1).split(WILDCARDS);
      const within = words.get(word)?.within ?? withinTree(word, walks);
      words.set(word, { start, end: rest.at(-1) ?? null, within, isBareGlob: /^\w[^/$]*\*$/.test(word) });
    }
  }
  return [...words.values()];
}
