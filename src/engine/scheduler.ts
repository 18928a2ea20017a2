/** Compared from the left, and the lowest goes first. Equals go in the order in which they asked. */
export type Priority = readonly number[];

export interface Request {
  priority: Priority;
  cores?: number;
  /** Nothing runs beside it. */
  alone?: boolean;
  /** Work in one lane goes one at a time, and lets other work pass meanwhile. */
  lane?: string;
  /** Asked when its turn comes. With false, it is dropped. */
  isWanted?(): boolean;
}

interface Turn extends Request {
  isAsleep?: boolean;
  begin(isWanted: boolean): void;
}

function compare(a: Priority, b: Priority): number {
  const at = a.findIndex((rank, index) => index < b.length && rank !== b[index]);
  return at < 0 ? 0 : (a[at] ?? 0) - (b[at] ?? 0);
}

/** Hands out the cores of one check, to builds, scripts and linters alike. */
export class Scheduler {
  private readonly waiting: Turn[] = [];
  private readonly running = new Set<Turn>();
  private readonly reservations = new Set<Required<Pick<Request, "priority" | "cores">>>();
  private isDispatchDue = false;

  /** The number of cores may change, as workers come and go. */
  constructor(private readonly capacity: () => number) {}

  /** Runs `work` in its turn, which tells when it falls asleep and wakes. Null if it was dropped. */
  async run<T>(
    request: Request,
    work: (onSleep: (isAsleep: boolean) => void) => Promise<T>,
  ): Promise<T | null> {
    const turn: Turn = { ...request, begin: () => {} };
    const isWanted = await new Promise<boolean>((begin) => {
      turn.begin = begin;
      const last = this.waiting.findLastIndex(({ priority }) => compare(priority, turn.priority) <= 0);
      this.waiting.splice(last + 1, 0, turn);
      this.dispatch();
    });
    if (!isWanted) return null;
    try {
      return await work((isAsleep) => {
        turn.isAsleep = isAsleep;
        this.dispatch();
      });
    } finally {
      this.running.delete(turn);
      this.dispatch();
    }
  }

  /**
   * Keeps cores from less urgent work until the result is called. Nothing is stopped to make room, so work that
   * asks in rounds would otherwise find a long script in its place each time.
   */
  reserve(priority: Priority, cores: number): () => void {
    const reservation = { priority, cores };
    this.reservations.add(reservation);
    return () => {
      this.reservations.delete(reservation);
      this.dispatch();
    };
  }

  private hasRoomFor({ priority, alone, cores = 1 }: Turn): boolean {
    const running = [...this.running];
    const ahead = [...this.reservations].filter((one) => compare(one.priority, priority) < 0);
    const open = this.capacity() - Math.max(0, ...ahead.map((one) => one.cores));
    if (open <= 0) return false;
    if (alone || running.some((turn) => turn.alone)) return running.length === 0;
    // Some scripts mostly sleep, and lend their cores: to half as many again, so that memory stays bounded.
    const lent = Math.min(running.filter(({ isAsleep }) => isAsleep).length, Math.floor(open / 2));
    return running.reduce((used, turn) => used + (turn.cores ?? 1), Math.min(cores, open)) <= open + lent;
  }

  /** Not at once, so that whoever has just had an answer can ask for what follows from it. */
  private dispatch(): void {
    if (this.isDispatchDue) return;
    this.isDispatchDue = true;
    setImmediate(() => {
      this.isDispatchDue = false;
      const isFree = ({ lane }: Turn): boolean =>
        !lane || [...this.running].every((one) => one.lane !== lane);
      for (
        let next = this.waiting.find(isFree);
        next && this.hasRoomFor(next);
        next = this.waiting.find(isFree)
      ) {
        this.waiting.splice(this.waiting.indexOf(next), 1);
        const isWanted = next.isWanted?.() ?? true;
        if (isWanted) this.running.add(next);
        next.begin(isWanted);
      }
    });
  }
}
