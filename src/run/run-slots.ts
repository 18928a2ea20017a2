interface Turn {
  alone: boolean;
  start(): void;
}

/**
 * Lets `jobs` scripts work at once, in the order in which they ask. Some scripts mostly sleep, and others
 * may then start in their place: half as many again, so that memory stays bounded.
 */
export class RunSlots {
  private readonly waiting: Turn[] = [];
  private readonly running = new Set<Turn>();
  private readonly asleep = new Set<Turn>();

  constructor(private readonly jobs: number) {}

  /** Runs `action` in its turn, with nothing beside it if `alone`. It tells when it falls asleep and wakes. */
  async use<T>(alone: boolean, action: (onSleep: (isAsleep: boolean) => void) => Promise<T>): Promise<T> {
    const turn = await new Promise<Turn>((resolve) => {
      const waiting: Turn = { alone, start: () => resolve(waiting) };
      this.waiting.push(waiting);
      this.startNext();
    });
    try {
      return await action((isAsleep) => {
        if (isAsleep) this.asleep.add(turn);
        else this.asleep.delete(turn);
        this.startNext();
      });
    } finally {
      this.running.delete(turn);
      this.asleep.delete(turn);
      this.startNext();
    }
  }

  /** Waits for all that have asked so far. */
  idle(): Promise<void> {
    return this.use(true, async () => {});
  }

  private hasRoomFor({ alone }: Turn): boolean {
    if (alone || [...this.running].some((turn) => turn.alone)) return this.running.size === 0;
    return this.running.size < this.jobs + Math.min(this.asleep.size, Math.floor(this.jobs / 2));
  }

  private startNext(): void {
    for (let next = this.waiting[0]; next && this.hasRoomFor(next); next = this.waiting[0]) {
      this.waiting.shift();
      this.running.add(next);
      next.start();
    }
  }
}
