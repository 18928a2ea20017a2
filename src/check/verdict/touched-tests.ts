import type { FileChange, Hunk } from "../../repo/types.js";
import type { ScriptTests } from "../../select/locate-test.js";
import { remember } from "../../util/promises.js";
import type { TestPlaces, Timeline } from "../timeline.js";
import type { KeyedCase } from "./symptoms.js";

const MAX_BODY_LENGTH = 1000;
const MAX_HUNKS = 200;
const STARTS_A_TEST = /^\s*test_(expect_|begin_subtest)/;

function overlaps({ newStart, newCount }: Hunk, first: number, last: number): boolean {
  return newStart <= last && newStart + Math.max(newCount, 1) > first;
}

/** Which of a script's tests a change adds or edits. A test that cannot be located is neither. */
export class TouchedTests {
  private readonly touched = new Map<number, boolean>();

  private constructor(
    private readonly lines: string[],
    private readonly script: ScriptTests,
    private readonly before: TestPlaces,
    private readonly hunks: Hunk[],
  ) {}

  static async of(timeline: Timeline, change: FileChange, from: number, to: number): Promise<TouchedTests> {
    const lines = await timeline.lines(to, change.path);
    const script = await timeline.tests(to, change.path);
    return new TouchedTests(lines, script, await timeline.followTests(change.path, to, from), change.hunks);
  }

  line({ title, occurrence }: KeyedCase): number | null {
    return this.script.locate(title, occurrence);
  }

  touches(test: KeyedCase): boolean {
    const first = this.line(test);
    return first !== null && this.touchesAt(first);
  }

  /** The same for the test that is defined at a line. */
  touchesAt(first: number): boolean {
    return remember(this.touched, first, () => {
      // Bodies are indented, so the next line that is not ends this one.
      const body = this.lines.slice(first, first + MAX_BODY_LENGTH);
      const end = body.findIndex((text) => /^\S/.test(text));
      return this.hunks.some((hunk) => overlaps(hunk, first, first + (end < 0 ? body.length : end)));
    });
  }

  adds(test: KeyedCase): boolean {
    return this.touches(test) && !this.before.has(this.line(test) ?? 0);
  }

  /** Whether it changes code outside the tests, or takes lines away there. */
  touchesMoreThanTests(): boolean {
    const isInTest = (line: number): boolean =>
      this.script.tests.some((test) => test.line <= line && line <= test.lastLine);
    const isCode = (line: number): boolean => !/^\s*(#|$)/.test(this.lines[line - 1] ?? "");
    return this.hunks.slice(0, MAX_HUNKS).some(({ newStart, newCount }) => {
      if (newCount === 0) return !isInTest(newStart) || !isInTest(newStart + 1);
      const lines = Array.from(
        { length: Math.min(newCount, MAX_BODY_LENGTH) },
        (_, index) => newStart + index,
      );
      return lines.some((line) => isCode(line) && !isInTest(line));
    });
  }

  /** Whether it touches a test after the last of `ran`, which a script that stopped there never got to. */
  touchesBeyond(ran: readonly KeyedCase[]): boolean {
    const reached = Math.max(0, ...ran.slice(-20).map((test) => this.line(test) ?? 0));
    if (reached === 0 && ran.length > 0) return false;
    const next = this.lines.findIndex((text, index) => index >= reached && STARTS_A_TEST.test(text));
    return next >= 0 && this.hunks.some((hunk) => overlaps(hunk, next + 1, this.lines.length));
  }
}
