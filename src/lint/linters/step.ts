import type { FileChange, Trees } from "../../repo/types.js";
import { remember } from "../../util/promises.js";

/** Lines from `first` to `last`, counted from 1. */
export interface LineRange {
  first: number;
  last: number;
}

/** The lines of one side of a change. Where that side has none, it is the line before them. */
export function changedLines({ hunks }: FileChange, side: "old" | "new"): LineRange[] {
  return hunks.map((hunk) => {
    const first = Math.max(1, hunk[`${side}Start`]);
    return { first, last: first + Math.max(1, hunk[`${side}Count`]) - 1 };
  });
}

/** Tells the line of an offset in `text`, for offsets that never fall. */
export function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let end = text.indexOf("\n");
  return (offset) => {
    for (; end >= 0 && end < offset; end = text.indexOf("\n", end + 1)) line++;
    return line;
  };
}

/** The way from one commit to another. Each file is read once, whichever linters ask for it. */
export class Step {
  private readonly read = new Map<string, Map<string, string>>();

  private constructor(
    private readonly trees: Trees,
    readonly from: string,
    readonly to: string,
    readonly changes: FileChange[],
    /** All the files of `to`. */
    readonly files: string[],
  ) {}

  static async between(trees: Trees, from: string, to: string): Promise<Step> {
    return new Step(trees, from, to, ...(await Promise.all([trees.changes(from, to), trees.listFiles(to)])));
  }

  /** A file that the commit lacks is empty. */
  async texts(commit: string, paths: readonly string[]): Promise<Map<string, string>> {
    const known = remember(this.read, commit, () => new Map());
    const unread = paths.filter((path) => !known.has(path));
    const contents = unread.length > 0 ? await this.trees.readFiles(commit, unread) : null;
    for (const path of unread) known.set(path, contents?.get(path)?.toString() ?? "");
    return new Map(paths.map((path) => [path, known.get(path) ?? ""]));
  }
}
