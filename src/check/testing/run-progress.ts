import { sum } from "../../util/collections.js";
import type { Progress } from "../../util/progress.js";

export interface QueuedRun {
  script: string;
  label: string;
  /** When it is too late for it to start, by `performance.now()`. */
  startBy: number;
}

/** Counts the runs, and estimates how long the rest will take. */
export class RunProgress {
  private done = 0;
  private readonly waiting = new Set<QueuedRun>();
  private readonly running = new Map<QueuedRun, number>();
  private readonly measured = new Map<string, number>();
  /** Seconds of all finished runs; and of those with a planned time, as taken and as planned. */
  private readonly pace = { runs: 0, seconds: 0, taken: 0, planned: 0 };

  /** `planned` has the seconds that scripts took when the index was made. */
  constructor(
    private readonly progress: Progress,
    private readonly jobs: number,
    private readonly planned: ReadonlyMap<string, number>,
  ) {}

  /** How long a run of the script should take; undefined when nothing is known of it. */
  secondsFor(script: string): number | undefined {
    const planned = this.planned.get(script);
    // A second on each side keeps the first short script from setting the pace.
    const slowness = (this.pace.taken + 1) / (this.pace.planned + 1);
    return this.measured.get(script) ?? (planned === undefined ? undefined : planned * slowness);
  }

  queued(run: QueuedRun): void {
    this.waiting.add(run);
  }

  started(run: QueuedRun): void {
    this.waiting.delete(run);
    this.running.set(run, performance.now());
    this.tell();
  }

  /** It will be queued again. */
  withdrawn(run: QueuedRun): void {
    this.waiting.delete(run);
  }

  /** `seconds` is absent for a run that was not made. */
  ended(run: QueuedRun, seconds?: number): void {
    this.waiting.delete(run);
    this.done++;
    if (seconds !== undefined) {
      const planned = this.planned.get(run.script);
      this.measured.set(run.script, seconds);
      this.pace.runs++;
      this.pace.seconds += seconds;
      this.pace.taken += planned === undefined ? 0 : seconds;
      this.pace.planned += planned ?? 0;
    }
    if (this.running.delete(run)) this.tell();
  }

  private secondsLeft(): number | undefined {
    const now = performance.now();
    const mean = this.pace.runs > 0 ? this.pace.seconds / this.pace.runs : Number.NaN;
    const expected = ({ script }: QueuedRun): number => this.secondsFor(script) ?? mean;
    const rests = [...this.running].map(([run, began]) => Math.max(0, expected(run) - (now - began) / 1000));
    let work = sum(rests, (rest) => rest);
    for (const run of this.waiting) {
      if (now + (1000 * work) / this.jobs <= run.startBy) work += expected(run);
    }
    return Number.isNaN(work) ? undefined : Math.ceil(Math.max(work / this.jobs, ...rests));
  }

  private tell(): void {
    const secondsLeft = this.secondsLeft();
    this.progress({
      kind: "runs",
      done: this.done,
      total: this.done + this.running.size + this.waiting.size,
      running: [...this.running.keys()].map(({ label }) => label),
      ...(secondsLeft !== undefined && { secondsLeft }),
    });
  }
}
