import { type Bytes, decodeText } from "./bytes.js";
import { HUNK_HEADER } from "./diff.js";

const NEXT_SECTION = /^(?:@@ -\d|diff --git |-- $)/;
const GIT_HEADER =
  /^(?:index|(?:old|new|deleted)(?: file)? mode|(?:dis)?similarity|rename|copy|Binary|GIT|---) /;
/** What people and `git format-patch` put right below the last hunk. */
const TEXT_AFTER_DIFF = /^(?:[\w-]+: |(?:thanks|regards|cheers|best)\b)/i;
const NO_BREAK_SPACE = /^\xc2?\xa0/;
/** Clients wrap at 72 to 80 columns, and may count a tab as eight. */
const WRAP_COLUMN = 68;

export const HTML_DAMAGE = "it was sent as HTML, which does not keep the whitespace of a diff";

export const COLOUR_DAMAGE = "its diff has colour codes, which --no-color leaves out";

export const NO_BREAK_DAMAGE = "spaces were turned into no-break spaces";

/** git sees no diff in such a mail, though we may have dug one out. */
export const UNREADABLE_DAMAGE = [HTML_DAMAGE, COLOUR_DAMAGE, NO_BREAK_DAMAGE];

export const LOST_DIFF_DAMAGE = "it has a diffstat, but the diff is missing";

export const RECODED_DAMAGE = "it was converted to a legacy code page, while its headers still say UTF-8";

/** Whether the first word of `next` would not have fitted after `line`. */
function looksWrapped(line = "", next = ""): boolean {
  const word = /^\S*/.exec(next)?.[0] ?? "";
  return line.replaceAll("\t", " ".repeat(8)).length + 1 + word.length > WRAP_COLUMN;
}

/** Why the line at `at`, inside a hunk, starts with none of a diff's signs. */
function explainStray(lines: Bytes[], at: number): string {
  const [before = "", line = ""] = [lines[at - 1], lines[at]];
  if (NO_BREAK_SPACE.test(line)) return NO_BREAK_DAMAGE;
  if (line.startsWith("\x1b[")) return COLOUR_DAMAGE;
  if (/^=(?:20|09)/.test(line) || (before.endsWith("=") && before.length >= 73 && before.length <= 76)) {
    return "it is quoted-printable, but its headers do not say so";
  }
  if (!line.startsWith("\t") && looksWrapped(before, line)) return "long lines were wrapped";
  return "the space at the start of unchanged lines was removed";
}

interface HunkEnd {
  end: number;
  fault: string | null;
}

/** Counts lines as `git apply` does, for which an empty line is an unchanged one. */
function readHunk(lines: Bytes[], start: number, counts: RegExpExecArray, sender: string): HunkEnd {
  let [before, after] = [Number(counts[2] ?? 1), Number(counts[4] ?? 1)];
  let at = start + 1;
  for (; before > 0 || after > 0; at++) {
    const line = lines[at];
    if (line === undefined || (NEXT_SECTION.test(line) && line !== "-- ")) break;
    const sign = line[0] ?? " ";
    if (sign === "\\") continue;
    if (!" +-".includes(sign)) {
      if (lines[at - 1] === "-- " || line.startsWith("base-commit: ")) break;
      return { end: at, fault: explainStray(lines, at) };
    }
    if (sign !== "+") before--;
    if (sign !== "-") after--;
    if (before < 0 || after < 0) break;
  }
  if (before === 0 && after === 0) {
    // git skips what follows a hunk, so the end of a wrapped last line would be lost without a word.
    // That takes an added line: any other has to match the file.
    const rest = lines[at] ?? "";
    const stray = /^[^\\]/.test(rest) && !NEXT_SECTION.test(rest) && !/^(?:diff |Index: |--)/.test(rest);
    const closed = NEXT_SECTION.test(lines[at + 1] ?? "") && looksWrapped(lines[at - 1], rest);
    const signs =
      TEXT_AFTER_DIFF.test(rest) || sender.split(" ").includes(decodeText(rest).match(/\p{L}+/u)?.[0] ?? "-");
    return {
      end: at,
      fault: stray && closed && lines[at - 1]?.startsWith("+") && !signs ? "long lines were wrapped" : null,
    };
  }
  const spaced = at > start + 3 && lines.slice(start, at).every((line, n) => (n % 2 === 1) === (line === ""));
  if (spaced) return { end: at, fault: "an empty line was put after every line" };
  return { end: at, fault: "lines were lost or added, so that a hunk is not as long as its @@ line says" };
}

/**
 * What the diff alone proves, as a clause. Tabs that became spaces leave a well-formed diff,
 * and show only against the files. `sender` is a name that may stand below the last hunk.
 */
export function findDamage(diff: Bytes, sender = ""): string | null {
  const lines = diff.replace(/\n$/, "").split("\n");
  let file = "";
  const where = (): string => (file ? `, first in the diff of ${decodeText(file.slice(0, 200))}` : "");
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] ?? "";
    if (line === "-- ") break;
    if (line.startsWith("+++ ") && line !== "+++ /dev/null") file = line.slice(4).replace(/^\w\/|\t.*/g, "");
    if (/^diff --git(?: |$)/.test(line) && !GIT_HEADER.test(lines[at + 1] ?? "")) {
      if (lines[at + 1] === "" && GIT_HEADER.test(lines[at + 2] ?? "")) {
        return "an empty line was put after every line";
      }
      if (looksWrapped(line, lines[at + 1])) return "long lines were wrapped, first a diff --git line";
    }
    if (/^index [0-9a-f]+\.\.[0-9a-f]+(?: \d+)?[ \t]+$/.test(line))
      return "spaces were added at the ends of lines";
    if (/^(?:diff|index|---|\+\+\+|@@)\xc2?\xa0/.test(line)) return NO_BREAK_DAMAGE;
    const counts = line.startsWith("@@") ? HUNK_HEADER.exec(line) : null;
    if (!counts) continue;
    const { end, fault } = readHunk(lines, at, counts, sender);
    if (fault) return fault + where();
    at = end - 1;
  }
  return null;
}
