import type { Budget } from "../../engine/budget.js";
import { Unknown } from "../../engine/outcome.js";
import type { Effort } from "../effort.js";

/** Once this many scripts are known to be broken, looking into more tells the author nothing new. */
const ENOUGH_BROKEN = 8;

export const KNOWN_TO_FAIL = new Unknown("declined", "the series was already known to fail");

/** The budgets of work that a confirmed failure makes less worth waiting for. */
export class Patience {
  /** For running the scripts that the series does not change. */
  readonly runs: Budget;
  private readonly judging: Budget;
  private readonly all: Budget;
  private readonly broken = new Set<Budget>();

  constructor(
    private readonly whole: Budget,
    private readonly times: Effort["patience"],
  ) {
    this.all = whole.child();
    this.judging = this.all.child();
    this.runs = this.all.child();
  }

  /** The budget of one script's job. It outlasts the others if the script is broken: its patch has to be found. */
  forScript(isOwn: boolean): Budget {
    const budget = this.whole.child();
    void (isOwn ? this.all : this.judging).ended.then((why) => this.broken.has(budget) || budget.end(why));
    return budget;
  }

  /** `since` is when the script with this budget first failed. */
  noteBroken(budget: Budget, since: number): void {
    const spent = performance.now() - since;
    this.runs.cap(this.times.runs - spent, KNOWN_TO_FAIL);
    this.judging.cap(this.times.judging - spent, KNOWN_TO_FAIL);
    if (this.broken.add(budget).size >= ENOUGH_BROKEN) this.all.end(KNOWN_TO_FAIL);
  }
}
