import { sum } from "../../util/collections.js";
import { clip, EXCERPT_LINES, linesOf } from "../../util/lines.js";
import type { Complaint } from "./by-products.js";
import { complaintsIn } from "./complaints.js";
import { FAILED_WITH, traceExcerpt } from "./trace-excerpt.js";

const HEADER = /^(?:expecting success|checking known breakage) of [^\s.]{1,40}\.(\d+) '/gm;
/** Results reach the log through `tee`, so they land anywhere. */
const RESULT_LINE = /^(not )?ok \d+ |^#\t|^# (failed|passed|still have) |^1\.\.\d+$/;
/** How much of a test's log is looked at, from its start and from where it failed. */
const WINDOW = 1 << 16;

function withoutResults(text: string): string[] {
  return [...linesOf(text)].filter((line) => !RESULT_LINE.test(line));
}

function bodyOf(section: string, firstTrace: number): string {
  return withoutResults(section.slice(section.indexOf("': ") + 3, firstTrace)).join("\n");
}

/** The log that `--verbose-log -x` writes: for each test a header, its body, and its trace. */
export class VerboseLog {
  private readonly sections = new Map<number, { start: number; end: number }>();

  constructor(private readonly text: string) {
    let last = { start: 0, end: 0 };
    let highest = 0;
    for (const match of text.matchAll(HEADER)) {
      const number = Number(match[1]);
      // A lower number is the output of a test that runs the harness itself.
      if (number <= highest) continue;
      highest = number;
      last.end = match.index;
      last = { start: match.index + match[0].length, end: text.length };
      this.sections.set(number, last);
    }
  }

  private section(number: number): string | null {
    const found = this.sections.get(number);
    return found ? this.text.slice(found.start, found.end) : null;
  }

  title(number: number): string | null {
    const [header] = this.section(number)?.slice(0, 2000).split("\n", 1) ?? [];
    if (header === undefined) return null;
    const end = header.indexOf("': ");
    return end < 0 ? header : header.slice(0, end);
  }

  /** What was said of errors in a test. `strays` were printed outside the tests, and land in the log anywhere. */
  complaints(number: number, strays: ReadonlySet<string>): Complaint[] {
    const section = this.section(number)?.slice(0, 4 * WINDOW) ?? "";
    const firstTrace = section.search(/^\++ /m);
    if (firstTrace < 0) return [];
    const lines = [...linesOf(section.slice(firstTrace))].filter((line) => !strays.has(line));
    return complaintsIn(number, bodyOf(section, firstTrace), lines);
  }

  /** The seconds of all the `sleep` commands that a test started. */
  sleep(number: number): number {
    return sum(this.section(number)?.match(/(?<=^\+{1,9} sleep )\d{1,6}(\.\d+)?$/gm) ?? [], Number);
  }

  /** The command at which the test failed or stopped, what it printed, and its status. */
  excerpt(number: number): string | null {
    const section = this.section(number);
    if (section === null) return null;
    const anchor = section.indexOf(FAILED_WITH);
    const end = anchor < 0 ? section.length : anchor;
    const firstTrace = section.slice(0, Math.min(end, WINDOW)).search(/^\++ /m);
    let trace = section.slice(firstTrace < 0 ? section.indexOf("\n") + 1 : firstTrace, end);
    if (trace.length > 2 * WINDOW) trace = `${trace.slice(0, WINDOW)}\n${trace.slice(-WINDOW)}`;
    const lines = withoutResults(trace);
    // Some scripts turn tracing off, and then nothing marks where the body ends.
    if (firstTrace < 0) return clip(lines.filter((line) => line.trim() !== "").slice(-EXCERPT_LINES));
    return traceExcerpt(bodyOf(section, firstTrace), lines, section.slice(end));
  }
}
