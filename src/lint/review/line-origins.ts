import type { Hunk } from "../../repo/types.js";
import { remember } from "../../util/promises.js";

/** Patch numbers; null stands for the base. */
export interface Origin {
  added: number | null;
  /** The same, unless a later patch takes the closing `&&` away. */
  unchained: number | null;
}

export const FROM_BASE: Origin = { added: null, unchained: null };

export interface Line {
  text: string;
  origin: Origin;
}

/** One patch's change to one file. `after` starts with every line as the patch's own. */
export interface Revision {
  before: readonly Line[];
  after: Line[];
  hunks: readonly Hunk[];
}

/** What is left of a line when indenting, quoting and chaining it anew make no difference. */
function normalized(text: string): string {
  return text.replace(/[\s'"\\;]+|&&/g, "");
}

function inherit(line: Line, { text, origin }: Line): void {
  const [was, is] = [text, line.text].map((one) => /&&\s*(#|$)/.test(one));
  const unchained = was && !is ? line.origin.unchained : origin.unchained;
  line.origin = { added: origin.added, unchained };
}

/** Where a hunk's side starts, counted from 0. */
function startOf(start: number, count: number): number {
  return count === 0 ? start : start - 1;
}

interface Keyed {
  line: Line;
  /** With both neighbours, with each, and alone. */
  keys: string[];
}

function keyed(lines: readonly Line[], from: number, count: number): Keyed[] {
  return lines.slice(from, from + count).map((line, index) => {
    const [above, own, below] = [-1, 0, 1].map((step) => normalized(lines[from + index + step]?.text ?? ""));
    return { line, keys: [`${above}\n${own}\n${below}`, `${above} ${own}`, `${own}\t${below}`, `${own}`] };
  });
}

/** Follows lines through a series, so that one that is only moved keeps its origin. */
export class Moves {
  /** Removed lines, kept from patch to patch: one may take out what the next puts back elsewhere. */
  private readonly removed = new Map<string, Line[]>();
  private readonly taken = new Set<Line>();

  /** Sets the origins in each `after`. */
  follow(revisions: readonly Revision[]): void {
    let added = revisions.flatMap((revision) => this.carryOver(revision));
    // Of several equal lines, the one that moved is the one whose neighbours came along.
    for (const level of [0, 1, 2, 3])
      added = added.filter(({ line, keys }) => !this.claim(line, keys[level]));
  }

  private claim(line: Line, key = ""): boolean {
    const candidates = this.removed.get(key) ?? [];
    let source = candidates.pop();
    while (source && this.taken.has(source)) source = candidates.pop();
    if (!source) return false;
    this.taken.add(source);
    inherit(line, source);
    return true;
  }

  /** Passes on the origins of untouched lines, and returns the added ones. */
  private carryOver({ before, after, hunks }: Revision): Keyed[] {
    const added: Keyed[][] = [];
    let [from, to] = [0, 0];
    const keepUntil = (end: number): void => {
      for (; to < Math.min(end, after.length); to++, from++) {
        (after[to] as Line).origin = before[from]?.origin ?? FROM_BASE;
      }
    };
    for (const { oldStart, oldCount, newStart, newCount } of hunks) {
      keepUntil(startOf(newStart, newCount));
      from = startOf(oldStart, oldCount);
      const [removed, inserted] = [keyed(before, from, oldCount), keyed(after, to, newCount)];
      const [oldText, newText] = [removed, inserted].map((side) => side.map(({ keys }) => keys[3]).join(""));
      if (removed[0] && oldCount !== newCount && oldText === newText) {
        // The same words, wrapped anew.
        for (const { line } of inserted) line.origin = removed[0].line.origin;
      } else {
        for (const { line, keys } of removed.reverse()) {
          for (const key of keys) remember(this.removed, key, () => []).push(line);
        }
        added.push(inserted);
      }
      from += oldCount;
      to += newCount;
    }
    keepUntil(after.length);
    return added.flat();
  }
}
