import { setMaxListeners } from "node:events";
import { BotError } from "../util/errors.js";
import { Unknown } from "./outcome.js";

/** Time that is passed down: when a budget ends, so do all that were made from it, and their work. */
export class Budget {
  /** Why it has ended; null until then. */
  over: Unknown | null = null;
  readonly ended: Promise<Unknown>;
  private readonly stop = new AbortController();
  private readonly children: Budget[] = [];
  private readonly timers: NodeJS.Timeout[] = [];

  constructor() {
    setMaxListeners(0, this.signal);
    this.ended = new Promise((resolve) => {
      this.signal.addEventListener("abort", () => resolve(this.over as Unknown), { once: true });
    });
  }

  get signal(): AbortSignal {
    return this.stop.signal;
  }

  child(): Budget {
    const child = new Budget();
    if (this.over) child.end(this.over);
    else this.children.push(child);
    return child;
  }

  /** Ends it after this long at the latest. */
  cap(milliseconds: number, why: Unknown): this {
    if (milliseconds <= 0) this.end(why);
    if (!this.over) this.timers.push(setTimeout(() => this.end(why), milliseconds));
    return this;
  }

  end(why = new Unknown("declined", "the check is over")): void {
    if (this.over) return;
    this.over = why;
    for (const timer of this.timers) clearTimeout(timer);
    for (const child of this.children.splice(0)) child.end(why);
    this.stop.abort(new BotError(why.reason));
  }
}
