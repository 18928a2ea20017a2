import { clip, linesOf } from "../../../util/lines.js";

const MAX_LINE_LENGTH = 2000;
/** With the next, it bounds the memory that a flood of output can take. */
const MAX_ENTRIES = 100_000;
const MAX_NOTES = 500;
const MAX_NOTES_IN_ALL = 50_000;

/** A line that a dialect knows, with the other lines that follow it. */
export interface Entry {
  match: RegExpExecArray;
  notes: string[];
}

export interface Entries {
  entries: Entry[];
  /** The lines after the last entry; with none, all lines. */
  lastWords: string[];
  flaw: string | null;
}

export function entriesOf(output: string, known: RegExp): Entries {
  const entries: Entry[] = [];
  let notes: string[] = [];
  let room = MAX_NOTES_IN_ALL;
  for (const whole of linesOf(output)) {
    const line = whole.slice(0, MAX_LINE_LENGTH);
    const match = known.exec(line);
    if (match) {
      if (entries.length === MAX_ENTRIES)
        return { entries, lastWords: [], flaw: `reported more than ${MAX_ENTRIES} tests` };
      notes = [];
      entries.push({ match, notes });
    } else if (line.trim() !== "" && notes.length < MAX_NOTES && room-- > 0) {
      notes.push(line);
    }
  }
  return { entries, lastWords: notes, flaw: null };
}

/** What a harness printed about a failure, without the times in a diff's header. */
export function excerptOf(lines: readonly string[]): string {
  return clip(lines.map((line) => line.replace(/^((?:---|\+\+\+) [^\t]*)\t\d{4}-.*/, "$1")));
}

export function endedEarly(ran: number): string {
  return ran === 0 ? "ended before its first test" : `ended after test ${ran}, with no summary`;
}
