import { formatDuration } from "../../config/units.js";
import { CannotJudge } from "../verdict/cannot-judge.js";

/** How much of the time that the tests have may be gone when each kind of work starts, or all of it ends. */
const SHARES = { tip: 0.7, patches: 0.8, end: 0.9 };

/** Ends the work ahead of `limits.series`, at which a check is stopped and all its results are lost. */
export class TimeLimit {
  private readonly began = performance.now();
  /** Some work was refused or cut short. */
  wasReached = false;

  constructor(
    private readonly limit: number,
    private readonly deadline = performance.now() + limit,
  ) {}

  /** As the reason of an `error`. */
  get reason(): string {
    return `the check took more than its ${formatDuration(this.limit)}`;
  }

  millisecondsLeft(stage: keyof typeof SHARES = "end"): number {
    return this.began + SHARES[stage] * (this.deadline - this.began) - performance.now();
  }

  /** Throws `CannotJudge` when the time is up first. The work is not stopped. */
  async within<T>(work: () => Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const timeIsUp = new Promise<never>((_, reject) => {
      const giveUp = (): void => {
        this.wasReached = true;
        reject(new CannotJudge(this.reason));
      };
      if (this.millisecondsLeft() > 0) timer = setTimeout(giveUp, this.millisecondsLeft());
      else giveUp();
    });
    try {
      return await (timer ? Promise.race([work(), timeIsUp]) : timeIsUp);
    } finally {
      clearTimeout(timer);
    }
  }
}
