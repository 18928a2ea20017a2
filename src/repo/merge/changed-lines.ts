import { parseDiff, pathOf } from "../../mail/parse/diff.js";
import { asLines, type Git } from "../git/git.js";

export interface ChangedLines {
  path: string;
  isNew: boolean;
  /** Without the blanks around them. */
  added: string[];
  removed: string[];
}

/** The lines that each commit changes, by its id. */
export async function readChangedLines(
  git: Git,
  commits: readonly string[],
): Promise<Map<string, ChangedLines[]>> {
  if (commits.length === 0) return new Map();
  const command = ["diff-tree", "--stdin", "-U0", "-M", "--format=commit %H"];
  const output = await git.bytes(command, { input: asLines(commits) });
  const texts = output
    .toString("latin1")
    .split(/(?:^|\n)commit /)
    .slice(1);
  return new Map(
    texts.map((text) => [
      text.slice(0, text.indexOf("\n")),
      parseDiff(`${text}\n`).map((file) => {
        const lines = file.hunks.flatMap((hunk) => hunk.lines);
        const marked = (mark: string): string[] =>
          lines.filter((line) => line.startsWith(mark)).map((line) => line.slice(1).trim());
        return { path: pathOf(file), isNew: file.oldPath === null, added: marked("+"), removed: marked("-") };
      }),
    ]),
  );
}
