import { sum } from "../../util/collections.js";
import type { Progress } from "../../util/progress.js";

/** `seconds` is what the script took when the index was made. */
type QueuedRun = { script: string; seconds?: number };

/** Counts the runs, and estimates how long the rest will take. */
export class RunProgress {
  private done = 0;
  private readonly waiting: Set<QueuedRun>;
  private readonly running = new Map<QueuedRun, { label: string; began: number }>();
  /** The seconds that finished runs took, and that they were planned to. A second each keeps the first from setting the pace. */
  private readonly pace = { taken: 1, planned: 1 };

  constructor(
    private readonly progress: Progress,
    private readonly jobs: number,
    runs: readonly QueuedRun[],
  ) {
    this.waiting = new Set(runs);
  }

  started(run: QueuedRun, label: string): void {
    this.waiting.delete(run);
    this.running.set(run, { label, began: performance.now() });
    this.tell();
  }

  /** `seconds` is absent for a run that was not made, which then does not count. */
  ended(run: QueuedRun, seconds?: number): void {
    this.waiting.delete(run);
    if (!this.running.delete(run) || seconds === undefined) return;
    this.done++;
    this.pace.taken += seconds;
    this.pace.planned += run.seconds ?? 1;
    this.tell();
  }

  private tell(): void {
    const expected = ({ seconds = 1 }: QueuedRun): number => (seconds * this.pace.taken) / this.pace.planned;
    const rests = [...this.running].map(([run, { began }]) =>
      Math.max(0, expected(run) - (performance.now() - began) / 1000),
    );
    const work = sum(rests, Number) + sum([...this.waiting], expected);
    this.progress({
      kind: "runs",
      done: this.done,
      total: this.done + this.running.size + this.waiting.size,
      running: [...this.running.values()].map(({ label }) => label),
      ...(this.done > 0 && { secondsLeft: Math.ceil(Math.max(work / this.jobs, ...rests)) }),
    });
  }
}
