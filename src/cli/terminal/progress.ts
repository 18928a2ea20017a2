import { excerpt } from "../../report/blocks.js";
import { clip, plainLine } from "../../report/escape-controls.js";
import { FULL_DETAIL } from "../../report/outline.js";
import { fileName } from "../../report/words.js";
import type { Progress, ProgressEvent } from "../../util/progress.js";

export interface ProgressDisplay {
  progress: Progress;
  /** Leaves the cursor on an empty line. Later events are ignored. */
  close(): void;
}

const REDRAW_MILLISECONDS = 200;
const MAX_PIPED_FAILURES = 5;
const MAX_LIVE_FAILURES = 20;
const MAX_OUTPUTS = 3;
const BAR_WIDTH = 12;
const MAX_PIPED_STEPS = 40;

/** Behind a bar, so that none of it can pass for the bot's words. */
function quoted(output: string): string {
  const [block] = excerpt(output, { ...FULL_DETAIL, excerptLines: 12, width: 160 });
  return block?.kind === "excerpt" ? block.lines.map((line) => `  | ${line}\n`).join("") : "";
}

/** Failures are not judged yet, so they are worded with care, only the first few are told, and fewer with their output. */
function failureLines(limit: number): (failure: { text: string; excerpt?: string }) => string {
  const outputs = new Set<string>();
  let seen = 0;
  return ({ text, excerpt: output = "" }) => {
    seen++;
    if (seen > limit) return seen === limit + 1 ? "looking into more failures\n" : "";
    const isShown = output !== "" && outputs.size < MAX_OUTPUTS && !outputs.has(output);
    if (isShown) outputs.add(output);
    return `looking into: ${clip(plainLine(text), 300)}\n${isShown ? `${quoted(output)}\n` : ""}`;
  };
}

function timeLeft(seconds: number): string {
  if (seconds < 5) return "a few seconds";
  return seconds < 57.5 ? `${Math.round(seconds / 5) * 5}s` : `${Math.round(seconds / 60)}m`;
}

/** `age` is how many seconds old the event is, so that the time counts down between events. */
function statusOf(event: ProgressEvent, age: number): string {
  if (event.kind !== "runs") return event.text;
  const { done, total, running, secondsLeft } = event;
  const bar = "#".repeat(Math.floor((BAR_WIDTH * done) / Math.max(1, total))).padEnd(BAR_WIDTH, "-");
  const left = secondsLeft === undefined || done >= total ? "" : `, ${timeLeft(secondsLeft - age)} left`;
  return `Testing [${bar}] ${done}/${total}${left}  ${running.map(fileName).join(", ")}`.trimEnd();
}

/** One line, redrawn in place. */
async function live(stream: NodeJS.WriteStream): Promise<ProgressDisplay> {
  // It takes a tenth of a second to load, which a pipe need not pay.
  const { createLogUpdate } = await import("log-update");
  const started = Date.now();
  const failureLine = failureLines(MAX_LIVE_FAILURES);
  let latest: { event: ProgressEvent; at: number } = {
    event: { kind: "step", text: "Starting" },
    at: started,
  };
  const show = createLogUpdate(stream, { showCursor: true });
  const draw = (): void => {
    const status = plainLine(statusOf(latest.event, (Date.now() - latest.at) / 1000));
    show(clip(`[${Math.floor((Date.now() - started) / 1000)}s] ${status}`, stream.columns));
  };
  const timer = setInterval(draw, REDRAW_MILLISECONDS).unref();
  return {
    progress(event: ProgressEvent): void {
      if (event.kind === "failure") {
        show.clear();
        stream.write(failureLine(event));
      } else {
        latest = { event, at: Date.now() };
      }
      draw();
    },
    close(): void {
      clearInterval(timer);
      show.clear();
    },
  };
}

/** A line for each step, and for each quarter of the runs. */
function piped(stream: NodeJS.WriteStream): ProgressDisplay {
  const failureLine = failureLines(MAX_PIPED_FAILURES);
  const steps = new Set<string>();
  let quarter = 0;
  return {
    progress(event: ProgressEvent): void {
      if (event.kind === "failure") {
        stream.write(failureLine(event));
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
export async function createProgress(stream: NodeJS.WriteStream): Promise<ProgressDisplay> {
  // A terminal that nobody has given a size has no rows to draw in.
  const display =
    stream.isTTY && stream.rows > 0 && process.env.TERM !== "dumb" ? await live(stream) : piped(stream);
  let open = true;
  return {
    progress(event: ProgressEvent): void {
      if (open) display.progress(event);
    },
    close(): void {
      if (open) display.close();
      open = false;
    },
  };
}
