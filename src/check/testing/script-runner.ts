import { join, posix } from "node:path";
import { isProgram } from "../../run/harness/run-script.js";
import { digest } from "../../util/digest.js";
import { oneForEachBuild, type Variant } from "../variants.js";
import { isRed } from "../verdict/symptoms.js";
import { type Observation, type Position, type TestContext, taskAt } from "./test-context.js";

/** Why a run did not happen. */
export type SkipReason = "budget" | "hung" | "unbuilt";

export function logName({ script, variant }: Position): string {
  const plain = posix
    .basename(script)
    .replace(/[^\w.-]/g, "_")
    .slice(0, 80);
  return `${variant.name}-${plain}-${digest(script).slice(0, 6)}.log`;
}

/** Makes the first run of each position, within the budget, and tells of its progress. */
export class ScriptRunner {
  /** In the order in which they were asked for, so that a report does not depend on which ended first. */
  private readonly slots: (Observation | null)[] = [];
  readonly skipped: (Position & { reason: SkipReason })[] = [];
  /** Waiting out one hang in every variant and at every patch would take hours. */
  readonly hung = new Set<string>();
  private readonly running = new Set<string>();
  private readonly counts = { done: 0, total: 0 };
  private readonly deadline: number;

  constructor(
    private readonly context: TestContext,
    budget: number,
    private readonly logDir?: string,
  ) {
    this.deadline = performance.now() + budget;
  }

  get observations(): Observation[] {
    return this.slots.filter((seen) => seen !== null);
  }

  /** Variables do not reach a compiled test, so it runs once for each build. */
  variantsFor(script: string): Variant[] {
    const { variants, settings } = this.context;
    return isProgram(settings.profile.suite, script) ? oneForEachBuild(variants) : variants;
  }

  /** The budget does not cut a `required` run. */
  async run(position: Position, required: boolean): Promise<void> {
    const { timeline, runCache, progress } = this.context;
    const { step, script, variant } = position;
    const atTip = step === timeline.tip;
    const label = `${posix.basename(script)} (${variant.name}${atTip ? "" : `, patch ${timeline.patch(step)}`})`;
    const start = (): boolean => {
      const isLate = !required && performance.now() > this.deadline;
      const reason = this.hung.has(script) ? "hung" : isLate && "budget";
      if (reason) this.skipped.push({ ...position, reason });
      else this.tell(() => this.running.add(label));
      return !reason;
    };
    const logFile = atTip && this.logDir ? join(this.logDir, logName(position)) : undefined;
    this.counts.total++;
    const slot = this.slots.push(null) - 1;
    const result = await runCache.offer({ ...taskAt(this.context, position), logFile, start });
    this.counts.done++;
    if (this.running.has(label)) this.tell(() => this.running.delete(label));
    if (!result) return;
    this.slots[slot] = { ...position, result, attempt: 0 };
    if (result.problem?.kind === "timeout") this.hung.add(script);
    if (isRed(result)) {
      const test = result.cases.find(({ outcome }) => outcome === "fail");
      const what = test ? `not ok ${test.number} - ${test.title}` : result.problem?.text;
      progress({ kind: "failure", text: `${label}: ${what}` });
    }
  }

  private tell(change: () => void): void {
    change();
    this.context.progress({ kind: "runs", ...this.counts, running: [...this.running] });
  }
}
