import type { FileChange, Hunk } from "../../repo/types.js";
import type { Locator } from "../../select/locate-test.js";
import { remember } from "../../util/promises.js";
import type { Timeline } from "../timeline.js";
import type { KeyedCase } from "./symptoms.js";

const MAX_BODY_LENGTH = 1000;
const STARTS_A_TEST = /^\s*test_(expect_|begin_subtest)/;

function overlaps({ newStart, newCount }: Hunk, first: number, last: number): boolean {
  return newStart <= last && newStart + Math.max(newCount, 1) > first;
}

/** Which of a script's tests a change adds or edits. A test that cannot be located is neither. */
export class TouchedTests {
  private readonly touched = new Map<number, boolean>();

  private constructor(
    private readonly lines: string[],
    private readonly locate: { now: Locator; before: Locator },
    private readonly hunks: Hunk[],
  ) {}

  static async of(timeline: Timeline, change: FileChange, from: number, to: number): Promise<TouchedTests> {
    const lines = (await timeline.source(to, change.path))?.split("\n") ?? [];
    const now = await timeline.locator(to, change.path);
    return new TouchedTests(
      lines,
      { now, before: await timeline.locator(from, change.oldPath) },
      change.hunks,
    );
  }

  line({ title, occurrence }: KeyedCase): number | null {
    return this.locate.now(title, occurrence);
  }

  touches(test: KeyedCase): boolean {
    const first = this.line(test);
    if (first === null) return false;
    return remember(this.touched, first, () => {
      // Bodies are indented, so the next line that is not ends this one.
      const body = this.lines.slice(first, first + MAX_BODY_LENGTH);
      const end = body.findIndex((text) => /^\S/.test(text));
      return this.hunks.some((hunk) => overlaps(hunk, first, first + (end < 0 ? body.length : end)));
    });
  }

  adds(test: KeyedCase): boolean {
    return this.touches(test) && this.locate.before(test.title, 1) === null;
  }

  /** Whether it touches a test after the last of `ran`, which a script that stopped there never got to. */
  touchesBeyond(ran: readonly KeyedCase[]): boolean {
    const reached = Math.max(0, ...ran.slice(-20).map((test) => this.line(test) ?? 0));
    if (reached === 0 && ran.length > 0) return false;
    const next = this.lines.findIndex((text, index) => index >= reached && STARTS_A_TEST.test(text));
    return next >= 0 && this.hunks.some((hunk) => overlaps(hunk, next + 1, this.lines.length));
  }
}
