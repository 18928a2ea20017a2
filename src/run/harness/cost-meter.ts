import type { TestCost } from "./by-products.js";

const LEAST = { seconds: 0.1, bytes: 2 ** 20 };

interface Usage {
  processorMilliseconds: number;
  diskBytes: number;
}

/** Shares out what a script uses among its tests, by which of them was running at each look. */
export class CostMeter {
  private readonly tests = new Map<number, { worked: number; lasted: number; bytes: number }>();
  private running = 1;
  private partial = "";
  private last = { at: performance.now(), processorMilliseconds: 0, diskBytes: 0 };
  private diskBefore = 0;

  /** The script's results, as they come. */
  read(chunk: string): void {
    const text = this.partial + chunk;
    const end = text.lastIndexOf("\n") + 1;
    this.partial = text.slice(end, end + 20);
    const finished = text.slice(0, end).match(/^(not )?ok \d/gm)?.length ?? 0;
    this.running += finished;
    if (finished > 0) this.diskBefore = this.last.diskBytes;
  }

  sample({ diskBytes, ...usage }: Usage): void {
    const { last } = this;
    // The total drops when a process ends while it is being added up.
    const processorMilliseconds = Math.max(usage.processorMilliseconds, last.processorMilliseconds);
    const { worked = 0, lasted = 0, bytes = 0 } = this.tests.get(this.running) ?? {};
    this.last = { at: performance.now(), processorMilliseconds, diskBytes };
    this.tests.set(this.running, {
      worked: worked + (processorMilliseconds - last.processorMilliseconds) / 1000,
      lasted: lasted + (this.last.at - last.at) / 1000,
      bytes: Math.max(bytes, diskBytes - this.diskBefore),
    });
  }

  get processorSeconds(): number {
    return this.last.processorMilliseconds / 1000;
  }

  /** On a busy machine waiting looks like sleep, so a test is charged for no more sleep than it asked for. */
  costs(sleepOf: (test: number) => number): TestCost[] {
    return [...this.tests].flatMap(([test, { worked, lasted, bytes }]) => {
      const seconds = Math.round(10 * Math.max(worked, Math.min(lasted, worked + sleepOf(test)))) / 10;
      return seconds >= LEAST.seconds || bytes >= LEAST.bytes ? { test, seconds, bytes } : [];
    });
  }
}
