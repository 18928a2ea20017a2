import { join, posix } from "node:path";
import { isProgram } from "../../run/harness/run-script.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { digest } from "../../util/digest.js";
import { settleAll } from "../../util/promises.js";
import { oneForEachBuild, type Variant } from "../variants.js";
import { orElse } from "../verdict/cannot-judge.js";
import { ENOUGH_BROKEN, Judge, type Verdicts } from "../verdict/judge-runs.js";
import type { Patience } from "../verdict/patience.js";
import { isRed } from "../verdict/symptoms.js";
import { RunProgress } from "./run-progress.js";
import { type Observation, type Position, type SeriesContext, taskAt } from "./test-context.js";
import type { TimeLimit } from "./time-limit.js";

/** The grace after a red run is at most this share of the time that is left. */
const GRACE_SHARE = 0.25;

/** Why a run did not happen. */
export type SkipReason = "budget" | "time" | "stopped" | "red" | "hung" | "unbuilt";

/** Neither the budget nor a failure elsewhere cuts a `required` run. `isWanted` is asked when its turn comes. */
export type WantedRun = Position & { required: boolean; isWanted?: () => boolean };

export interface RunnerOptions {
  /** Milliseconds from the first run. */
  budget: number;
  timeLimit: TimeLimit;
  patience: Patience;
  plan: readonly { script: string; own: boolean; seconds?: number }[];
  logDir?: string;
}

export function logName({ script, variant }: Position): string {
  const plain = posix
    .basename(script)
    .replace(/[^\w.-]/g, "_")
    .slice(0, 80);
  return `${variant.name}-${plain}-${digest(script).slice(0, 6)}.log`;
}

/** Makes the first run of each position while it is worth making, and has the red ones judged. */
export class ScriptRunner {
  /** In the order in which they were asked for, so that a report does not depend on which ended first. */
  private readonly slots: (Observation | null)[] = [];
  readonly skipped: (Position & { reason: SkipReason })[] = [];
  /** The names of the logs that were kept. */
  readonly logs = new Set<string>();
  readonly progress: RunProgress;
  private readonly judge: Judge;
  /** Waiting out one hang in every variant and at every patch would take hours. */
  private readonly hung = new Set<string>();
  private readonly red = new Set<string>();
  /** Red scripts that the judge has not seen yet, and when the grace of each ends. */
  private readonly unseen = new Map<string, number>();
  /** When unlikely scripts stop, as a failure is confirmed. */
  private stopAt = Infinity;
  private budgetEnd = Infinity;

  constructor(
    private readonly context: SeriesContext,
    private readonly options: RunnerOptions,
  ) {
    const planned = new Map(
      options.plan.flatMap(({ script, seconds }) => (seconds ? [[script, seconds]] : [])),
    );
    this.progress = new RunProgress(context.progress, context.settings.jobs, planned);
    const own = options.plan.filter((one) => one.own).map(({ script }) => script);
    this.judge = new Judge(context, options.patience, new Set(own));
  }

  get observations(): Observation[] {
    return this.slots.filter((seen) => seen !== null);
  }

  /** The verdict is red, and has waited long enough for more. */
  get isDecided(): boolean {
    return this.judge.broken >= ENOUGH_BROKEN || performance.now() > this.stopAt;
  }

  get awaitsJudgement(): boolean {
    return this.unseen.size > 0;
  }

  /** Variables do not reach a compiled test, so it runs once for each build. */
  variantsFor(script: string): Variant[] {
    const { variants, settings } = this.context;
    return isProgram(settings.profile.suite, script) ? oneForEachBuild(variants) : variants;
  }

  /** Runs all in order, but breaks off to judge red runs, since a confirmed failure saves the rest. */
  async runAndJudge(runs: readonly WantedRun[]): Promise<void> {
    this.budgetEnd = Math.min(this.budgetEnd, performance.now() + this.options.budget);
    for (let left = runs; left.length > 0; ) {
      const waiting = await settleAll(left.map((run) => this.run(run, true)));
      left = left.filter((_, index) => waiting[index]);
      if (this.isJudgementDue()) await this.judgeSoFar();
    }
  }

  async runAll(runs: readonly WantedRun[]): Promise<void> {
    await settleAll(runs.map((run) => this.run(run, false)));
  }

  /** Judges the runs, and makes up for those that were held back by a time-out that proves to be chance. */
  async verdicts(): Promise<Verdicts> {
    const first = await this.judgeSoFar();
    const cleared = new Set(first.replacements.map(({ script }) => script));
    const owed = this.skipped.filter(({ script, reason }) => reason === "hung" && cleared.has(script));
    if (owed.length === 0) return first;
    this.skipped.splice(0, Infinity, ...this.skipped.filter((run) => !owed.includes(run)));
    for (const { step, script, variant } of owed) {
      this.hung.delete(script);
      await this.run({ step, script, variant, required: true }, false);
    }
    return this.judgeSoFar();
  }

  private isJudgementDue(): boolean {
    return this.unseen.size >= ENOUGH_BROKEN || performance.now() > Math.min(...this.unseen.values());
  }

  private async judgeSoFar(): Promise<Verdicts> {
    const graceEnd = Math.min(...this.unseen.values());
    this.unseen.clear();
    const verdicts = await this.judge.judge(this.observations);
    if (this.judge.broken > 0) this.stopAt = Math.min(this.stopAt, graceEnd);
    return verdicts;
  }

  private whyNot({ script, required, isWanted }: WantedRun, lastStart: number): SkipReason | null {
    const now = performance.now();
    if (this.hung.has(script)) return "hung";
    if (this.judge.broken >= ENOUGH_BROKEN) return "red";
    // The other variants of a red script tell what its failure depends on.
    if (!required && this.isDecided && !this.red.has(script)) return "red";
    if ((!required && now > this.budgetEnd) || isWanted?.() === false) return "budget";
    return now > lastStart ? "time" : null;
  }

  /** True when it waits for a judgement, and is to be asked for again. */
  private async run(wanted: WantedRun, mayWait: boolean): Promise<boolean> {
    const { timeline, runCache } = this.context;
    const { timeLimit, logDir } = this.options;
    const { step, script, variant } = wanted;
    const position = { step, script, variant };
    const atTip = step === timeline.tip;
    const label = `${posix.basename(script)} (${variant.name}${atTip ? "" : `, patch ${timeline.patch(step)}`})`;
    const lastStart = performance.now() + timeLimit.millisecondsLeft(atTip ? "tip" : "patches");
    const queued = {
      script,
      label,
      startBy: Math.min(lastStart, wanted.required ? Infinity : this.budgetEnd),
    };
    const turn: { answer?: SkipReason | "waits" | "started" } = {};
    const start = (): boolean => {
      turn.answer =
        this.whyNot(wanted, lastStart) ?? (mayWait && this.isJudgementDue() ? "waits" : "started");
      if (turn.answer === "started") this.progress.started(queued);
      return turn.answer === "started";
    };
    const logFile = atTip && logDir ? join(logDir, logName(position)) : undefined;
    const task = { ...taskAt(this.context, position), logFile, start };
    const slot = this.slots.push(null) - 1;
    this.progress.queued(queued);
    let result: ScriptResult | null | undefined = null;
    // An offer of the same task for another variant answers this one too, and may have been declined.
    while (result === null && !turn.answer && timeLimit.millisecondsLeft() > 0) {
      result = await orElse(runCache.offer(task), undefined);
    }
    if (turn.answer === "waits") {
      this.progress.withdrawn(queued);
      return true;
    }
    this.progress.ended(queued, result?.seconds);
    if (result) {
      if (logFile && turn.answer) this.logs.add(logName(position));
      this.slots[slot] = { ...position, result, attempt: 0 };
      if (isRed(result)) this.noteRed(script, label, result);
    } else {
      this.skipped.push({
        ...position,
        reason: turn.answer === "started" ? "stopped" : (turn.answer ?? "time"),
      });
    }
    return false;
  }

  private noteRed(script: string, label: string, { cases, problem, seconds }: ScriptResult): void {
    if (problem?.kind === "timeout") this.hung.add(script);
    if (!this.red.has(script)) {
      const { patience, timeLimit } = this.options;
      const grace = Math.min(patience.grace(seconds), GRACE_SHARE * timeLimit.millisecondsLeft());
      this.red.add(script);
      this.unseen.set(script, performance.now() + grace);
    }
    const test = cases.find(({ outcome }) => outcome === "fail");
    const what = test ? `not ok ${test.number} - ${test.title}` : problem?.text;
    this.context.progress({ kind: "failure", text: `${label}: ${what}` });
  }
}
