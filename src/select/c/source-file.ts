import { followLine } from "../../repo/follow-line.js";
import type { FileChange } from "../../repo/types.js";
import type { CoverageIndex } from "../coverage/index/coverage-index.js";
import type { RunSet } from "../coverage/index/run-set.js";
import { type CItem, codeLines, outlineC } from "./outline.js";

export function lineRange(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, at) => first + at);
}

/** A C file as the base has it, with what an index of a nearby commit says of its lines. */
export class SourceFile {
  readonly code: string[];
  readonly items: CItem[];
  readonly reach = new Map<number, RunSet>();
  /** Every set that the file has in the index, those of lines that are gone too. */
  readonly sets: RunSet[];

  /** `drift` is how the file changed from the index's commit to the base. */
  constructor(
    readonly path: string,
    source: string,
    index: CoverageIndex,
    readonly drift: FileChange | undefined,
  ) {
    this.code = codeLines(source);
    this.items = outlineC(this.code);
    const lines = index.linesOf(drift?.oldPath ?? path);
    this.sets = [...new Set(lines.values())];
    for (const [line, set] of lines) {
      const now = followLine(line, drift?.hunks ?? []);
      if (now.intact) this.reach.set(now.line, set);
    }
  }

  line(number: number): string {
    return this.code[number] ?? "";
  }

  itemAt(line: number): CItem | undefined {
    return this.items.find(({ first, last }) => first <= line && line <= last);
  }

  /** The distinct sets of an item's lines. */
  setsOf({ first, last }: CItem): RunSet[] {
    return [...new Set(lineRange(first, last).flatMap((line) => this.reach.get(line) ?? []))];
  }

  /** Whether these lines are not as the index saw them. */
  hasDrifted({ first, last }: Pick<CItem, "first" | "last">): boolean {
    return (this.drift?.hunks ?? []).some(
      ({ newStart, newCount }) => newStart <= last && newStart + Math.max(0, newCount - 1) >= first,
    );
  }
}
