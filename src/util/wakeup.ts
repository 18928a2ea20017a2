/** Wakes a loop early. A call while nobody waits is kept for the next wait, so none is missed. */
export class Wakeup {
  private isDue = false;
  private endWait: (() => void) | null = null;

  wake(): void {
    this.isDue = true;
    this.endWait?.();
  }

  /** Returns when woken, on an abort, or when the time is up. One waiter at a time. */
  async wait(milliseconds: number, signal: AbortSignal): Promise<void> {
    if (!this.isDue && !signal.aborted) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          signal.removeEventListener("abort", wake);
          this.endWait = null;
          resolve();
        };
        // A longer time would overflow the timer, which then fires at once.
        const timer = setTimeout(wake, Math.min(milliseconds, 2 ** 31 - 1));
        signal.addEventListener("abort", wake);
        this.endWait = wake;
      });
    }
    this.isDue = false;
  }
}
