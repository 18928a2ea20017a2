import type { ProgressEvent } from "../../util/progress.js";
import type { CheckContext, CheckOptions } from "../types.js";
import { type Clashes, findClashes } from "./find-clashes.js";
import type { PassedSeries } from "./types.js";

/** The trial merges of one check. They start beside its last runs, which leave cores idle. */
export class EarlyTrial {
  private readonly stop = new AbortController();
  private early: Promise<Clashes> | undefined;

  constructor(
    private readonly series: PassedSeries,
    private readonly context: CheckContext,
    private readonly options: CheckOptions,
  ) {}

  /** Takes the progress of the series' own tests. */
  follow(event: ProgressEvent): void {
    // Reruns need the cores, and must not fail for load.
    if (event.kind === "failure") this.stop.abort();
    const isLastRunStarted = event.kind === "runs" && event.done + event.running.length === event.total;
    // A complete check of several patches has the earlier ones still to test.
    if (isLastRunStarted && (this.options.quick || this.series.applied.patches.length === 1)) this.start();
  }

  start(): void {
    if (this.stop.signal.aborted) return;
    const { signal: outer } = this.context;
    const signal = AbortSignal.any([this.stop.signal, ...(outer ? [outer] : [])]);
    this.early ??= findClashes(this.series, { ...this.context, signal }, this.options);
  }

  /** For a series that has passed. After a failure that proved harmless, the trial starts anew. */
  async finish(): Promise<Clashes> {
    const found = await this.early;
    return found && !this.stop.signal.aborted ? found : findClashes(this.series, this.context, this.options);
  }

  /** Nothing of the trial is left when it returns. */
  async close(): Promise<void> {
    this.stop.abort();
    await this.early;
  }
}
