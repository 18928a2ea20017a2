import type { FileChange, Hunk } from "../repo/types.js";
import { locateTest } from "../select/locate.js";
import type { KeyedCase } from "./symptoms.js";
import type { Timeline } from "./timeline.js";

const STARTS_A_TEST = /^\s*test_(expect_|begin_subtest)/;

function overlaps({ newStart, newCount }: Hunk, first: number, last: number): boolean {
  return newStart <= last && newStart + Math.max(newCount, 1) > first;
}

/** Which of a script's tests a change adds or edits. A test that cannot be located is neither. */
export class TouchedTests {
  private readonly lines: string[];

  private constructor(
    private readonly source: string,
    private readonly before: string,
    private readonly hunks: Hunk[],
  ) {
    this.lines = source.split("\n");
  }

  static async of(timeline: Timeline, change: FileChange, from: number, to: number): Promise<TouchedTests> {
    const [source, before] = await Promise.all([
      timeline.source(to, change.path),
      timeline.source(from, change.oldPath),
    ]);
    return new TouchedTests(source ?? "", before ?? "", change.hunks);
  }

  line({ title, occurrence }: KeyedCase): number | null {
    return locateTest(this.source, title, occurrence);
  }

  touches(test: KeyedCase): boolean {
    const first = this.line(test);
    if (first === null) return false;
    // Bodies are indented, so the next line that is not ends this one.
    const end = this.lines.findIndex((text, index) => index >= first && /^\S/.test(text));
    const last = end < 0 ? this.lines.length : end;
    return this.hunks.some((hunk) => overlaps(hunk, first, last));
  }

  adds(test: KeyedCase): boolean {
    return this.touches(test) && locateTest(this.before, test.title, 1) === null;
  }

  /** Whether it touches a test after the last of `ran`, which a script that stopped there never got to. */
  touchesBeyond(ran: readonly KeyedCase[]): boolean {
    const reached = Math.max(0, ...ran.slice(-20).map((test) => this.line(test) ?? 0));
    if (reached === 0 && ran.length > 0) return false;
    const next = this.lines.findIndex((text, index) => index >= reached && STARTS_A_TEST.test(text));
    return next >= 0 && this.hunks.some((hunk) => overlaps(hunk, next + 1, this.lines.length));
  }
}
