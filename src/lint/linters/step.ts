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

interface Span {
  from: string;
  to: string;
  changes: FileChange[];
  /** All the files of `to`. */
  files: string[];
}

/** The way from one commit to a later one. Each file is read once, whichever linters ask for it. */
export class Step implements Span {
  readonly from: string;
  readonly to: string;
  readonly changes: FileChange[];
  readonly files: string[];
  private readonly read = new Map<string, Map<string, string>>();

  constructor(
    private readonly trees: Trees,
    span: Span,
  ) {
    this.from = span.from;
    this.to = span.to;
    this.changes = span.changes;
    this.files = span.files;
  }

  static async between(trees: Trees, from: string, to: string): Promise<Step> {
    const [changes, files] = await Promise.all([trees.changes(from, to), trees.listFiles(to)]);
    return new Step(trees, { from, to, changes, files });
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
