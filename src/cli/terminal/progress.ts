import { clip, plainLine } from "../../report/escape-controls.js";
import { fileName } from "../../report/words.js";
import type { Progress, ProgressEvent } from "../../util/progress.js";

export interface ProgressDisplay {
  progress: Progress;
  /** Leaves the cursor on an empty line. Later events are ignored. */
  close(): void;
}

const ERASE_LINE = "\r\x1b[K";
const REDRAW_MILLISECONDS = 200;
const MAX_FAILURES = 5;
const MAX_PIPED_STEPS = 40;

/** Failures are not judged yet, so they are worded with care, and only the first few are told. */
function failureLines(): (text: string) => string {
  let seen = 0;
  return (text) => {
    seen++;
    if (seen <= MAX_FAILURES) return `looking into: ${clip(plainLine(text), 300)}\n`;
    return seen === MAX_FAILURES + 1 ? "looking into more failures\n" : "";
  };
}

/** One line, redrawn in place. */
function live(stream: NodeJS.WriteStream): ProgressDisplay {
  const started = Date.now();
  const failureLine = failureLines();
  let status = "";
  let drawn = "";
  const draw = (): void => {
    if (status === "") return;
    const room = Math.max(10, (stream.columns || 80) - 1);
    const seconds = Math.floor((Date.now() - started) / 1000);
    // A line that wraps cannot be erased, and only ASCII is sure to take one column a character.
    const line = clip(`[${seconds}s] ${status}`.replace(/[^ -~]/gu, "?"), room);
    if (line !== drawn) stream.write(ERASE_LINE + line);
    drawn = line;
  };
  const erase = (): void => {
    if (drawn !== "") stream.write(ERASE_LINE);
    drawn = "";
  };
  const timer = setInterval(draw, REDRAW_MILLISECONDS).unref();
  return {
    progress(event: ProgressEvent): void {
      if (event.kind === "failure") {
        erase();
        stream.write(failureLine(event.text));
      } else if (event.kind === "step") {
        status = plainLine(event.text);
      } else {
        status = plainLine(`${event.done}/${event.total} runs  ${event.running.map(fileName).join(", ")}`);
      }
      draw();
    },
    close(): void {
      clearInterval(timer);
      erase();
    },
  };
}

/** A line for each step, and for each quarter of the runs. */
function piped(stream: NodeJS.WriteStream): ProgressDisplay {
  const failureLine = failureLines();
  const steps = new Set<string>();
  let quarter = 0;
  return {
    progress(event: ProgressEvent): void {
      if (event.kind === "failure") {
        stream.write(failureLine(event.text));
      } else if (event.kind === "step") {
        if (steps.has(event.text) || steps.size >= MAX_PIPED_STEPS) return;
        steps.add(event.text);
        stream.write(`${clip(plainLine(event.text), 300)}\n`);
      } else if (event.total > 0) {
        const reached = Math.floor((4 * event.done) / event.total);
        const worthALine = event.total >= 20 || event.done === event.total;
        if (reached > quarter && worthALine) stream.write(`${event.done}/${event.total} runs done\n`);
        quarter = reached;
      }
    },
    close(): void {},
  };
}

/** Live on a terminal, a few plain lines in a pipe. */
export function createProgress(stream: NodeJS.WriteStream): ProgressDisplay {
  const display = stream.isTTY && process.env.TERM !== "dumb" ? live(stream) : piped(stream);
  let open = true;
  return {
    progress(event: ProgressEvent): void {
      if (open) display.progress(event);
    },
    close(): void {
      open = false;
      display.close();
    },
  };
}
