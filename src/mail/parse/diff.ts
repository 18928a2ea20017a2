import { decodeName, unquote } from "../../util/git-names.js";

/** Line numbers of one hunk without context. With a count of 0, `start` is the line before. */
export interface Hunk {
  oldStart: number;
  oldCount: number;
  newStart: number;
  newCount: number;
}

export interface DiffHunk extends Hunk {
  /** The `@@` line and those below it, a byte to a character. */
  lines: string[];
}

export interface FileDiff {
  /** Null for a new file. */
  oldPath: string | null;
  /** Null for a deleted file. */
  newPath: string | null;
  copy: boolean;
  /** The whole name, when the diff has no a/ and b/. git drops its first folder all the same. */
  unprefixedPath: string | null;
  /** From the `index` line, so usually abbreviated. */
  oldBlob: string | null;
  newBlob: string | null;
  newMode: string | null;
  hunks: DiffHunk[];
  /** The `literal` or `delta` line of a binary patch, and the data below it. */
  binary: string[];
}

const DIFF_START = /(?<![^\n])(?:diff --git [^\n]|--- [^\n]+\n\+\+\+ [^\n]+\n@@)/;
export const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;

/** Where the first diff starts that is neither quoted nor indented; -1 without one. */
export function findDiff(latin1: string): number {
  return latin1.search(DIFF_START);
}

function withoutPrefix(word: string): string | null {
  const name = unquote(word.replace(/\t.*|\r$/s, ""));
  return name === "/dev/null" ? null : decodeName(name.slice(name.indexOf("/") + 1));
}

/** The two names on a `diff --git` line are the same, unless later lines give them. */
function headerName(names: string): string | null {
  const quoted = /^"(?:[^"\\]|\\.)*"/.exec(names);
  if (quoted) return withoutPrefix(quoted[0]);
  const middle = (names.length - 1) / 2;
  return withoutPrefix(names.slice(0, names[middle] === " " ? middle : names.indexOf(" ")));
}

function blankDiff(names: string | null): FileDiff {
  const path = names === null ? null : headerName(names);
  const half = names?.slice(0, names.length >> 1);
  const unprefixedPath = half && names === `${half} ${half}` ? decodeName(unquote(half)) : null;
  const unknown = { oldBlob: null, newBlob: null, newMode: null };
  return { oldPath: path, newPath: path, unprefixedPath, copy: false, ...unknown, hunks: [], binary: [] };
}

/** Returns false at the first line that is no header. */
function readHeader(file: FileDiff, line: string): boolean {
  const [, key, value = ""] =
    /^(---|\+\+\+|index|(?:rename|copy) (?:from|to|old|new)|(?:old|new|new file|deleted file) mode|(?:dis)?similarity index) (.*)/s.exec(
      line,
    ) ?? [];
  if (key === undefined) return false;
  if (key === "---") file.oldPath = withoutPrefix(value);
  else if (key === "+++") file.newPath = withoutPrefix(value);
  else if (/ (from|old)$/.test(key)) file.oldPath = decodeName(unquote(value));
  else if (/ (to|new)$/.test(key)) file.newPath = decodeName(unquote(value));
  else if (key === "deleted file mode") file.newPath = null;
  else if (key === "new file mode") file.oldPath = null;
  else if (key === "index") {
    const ids = /^([0-9a-f]{4,64})\.\.([0-9a-f]{4,64})/.exec(value)?.slice(1) ?? [];
    [file.oldBlob = null, file.newBlob = null] = ids.map((id) => (/^0+$/.test(id) ? null : id));
  }
  if (key.startsWith("copy")) file.copy = true;
  if (key.startsWith("new")) file.newMode = value.trim();
  return true;
}

function readHunk(lines: string[], start: number): DiffHunk | null {
  const header = HUNK_HEADER.exec(lines[start] ?? "");
  if (!header) return null;
  const [oldStart = 0, oldCount = 0, newStart = 0, newCount = 0] = header.slice(1).map((n) => Number(n ?? 1));
  let [oldLeft, newLeft, end] = [oldCount, newCount, start + 1];
  for (; end < lines.length; end++) {
    const mark = lines[end]?.[0] ?? " ";
    if (mark === "\\") continue;
    if ((oldLeft <= 0 && newLeft <= 0) || !" +-".includes(mark)) break;
    if (mark !== "+") oldLeft--;
    if (mark !== "-") newLeft--;
  }
  return { oldStart, oldCount, newStart, newCount, lines: lines.slice(start, end) };
}

/** Reads the files of a unified diff, passing over all else. Whether it is valid is for git to say. */
export function parseDiff(latin1: string): FileDiff[] {
  const lines = latin1.split("\n");
  const files: FileDiff[] = [];
  let at = 0;
  const line = (ahead = 0): string => lines[at + ahead] ?? "";
  while (at < lines.length) {
    const fromGit = line().startsWith("diff --git ");
    if (
      !fromGit &&
      !(line().startsWith("--- ") && line(1).startsWith("+++ ") && line(2).startsWith("@@ -"))
    ) {
      at++;
      continue;
    }
    const file = blankDiff(fromGit ? line().slice("diff --git ".length) : null);
    if (fromGit) at++;
    while (readHeader(file, line())) at++;
    for (let hunk = readHunk(lines, at); hunk; hunk = readHunk(lines, at)) {
      file.hunks.push(hunk);
      at += hunk.lines.length;
    }
    if (line() === "GIT binary patch") for (at++; line() !== ""; at++) file.binary.push(line());
    files.push(file);
  }
  return files;
}

export function pathOf(file: FileDiff): string {
  return file.newPath ?? file.oldPath ?? "";
}

export function pathsOf(files: readonly FileDiff[]): string[] {
  return [...new Set(files.flatMap((file) => [file.oldPath, file.newPath]))].filter((path) => path !== null);
}
