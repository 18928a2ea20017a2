import { rm } from "node:fs/promises";
import { join, posix } from "node:path";
import { isUnknown, type Outcome, Unknown } from "../../engine/outcome.js";
import type { ScriptRun, Tasks, Terms } from "../../engine/tasks.js";
import type { Finding } from "../../report/types.js";
import { isProgram } from "../../run/harness/run-script.js";
import { digest } from "../../util/digest.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import type { Variant } from "../variants.js";
import { placeOfHang, timeToShowHang } from "../verdict/hang-time.js";
import { isRed } from "../verdict/symptoms.js";
import { type Observation, type Position, taskAt } from "./observation.js";
import { RunProgress } from "./run-progress.js";

export const HUNG = "the script timed out in another variant";

/** A run of the plan. With no `budget` it has that of its script, which a failure elsewhere does not cut short. */
export interface WantedRun extends Position, Partial<Terms> {
  /** What the index expects it to take. */
  seconds?: number;
  /** If the script skips itself whole here, it is owed a run in this variant. */
  standsFor?: Variant;
}

/** Terms under which no run starts later than `milliseconds` after the first that does. */
export function startingWithin(milliseconds: number): Required<Pick<WantedRun, "onStart" | "whyNot">> {
  let end = Infinity;
  return {
    onStart: () => {
      end = Math.min(end, performance.now() + milliseconds);
    },
    whyNot: () => (performance.now() > end ? "the time budget ran out" : undefined),
  };
}

/** Tells the scripts that may run with the profile's quick flags. Shell text that a patch changes gets every check. */
export async function untracedScripts({
  settings,
  timeline,
}: JobContext): Promise<(script: string) => boolean> {
  const { suite } = settings.profile;
  const { quick } = suite;
  if (!quick || suite.log === undefined) return () => false;
  const changes = await Promise.all(timeline.steps().map((step) => timeline.changes(step - 1, step)));
  const paths = changes.flat().flatMap(({ path, oldPath }) => [path, oldPath]);
  if (paths.some(matcher(quick.unlessChanged))) return () => false;
  return (script) => !paths.includes(script) && !quick.except.includes(script) && !isProgram(suite, script);
}

/** The runs that are made whether or not anything fails, and what came of each. */
export class FirstRuns {
  /** A run's observations, the one for the report first. */
  readonly outcomes = new Map<WantedRun, Outcome<Observation[]>>();
  /** When each script first failed. */
  readonly redSince = new Map<string, number>();
  private readonly byPosition = new Map<string, Observation[]>();
  /** Waiting out a hang each time would take hours: later runs wait less, and an earlier patch gets only one. */
  private readonly hangs = new Map<string, { steps: Set<number>; place: string | number }>();
  private readonly progress: RunProgress;

  constructor(
    private readonly context: JobContext,
    wanted: readonly WantedRun[],
    readonly mayRunUntraced: (script: string) => boolean,
    private readonly obstacleTo: (variant: Variant) => Promise<Unknown | null>,
  ) {
    this.progress = new RunProgress(context.progress, context.tasks.executor.jobs, wanted);
    for (const run of wanted) this.outcomes.set(run, []);
  }

  /** What the report goes by, for the runs that were made, in the order of the plan. */
  get observations(): Observation[] {
    return [...this.outcomes.values()].flatMap((seen) => (isUnknown(seen) ? [] : seen.slice(0, 1)));
  }

  at(commit: string, script: string, variant: Variant): Observation[] {
    return this.byPosition.get(JSON.stringify([commit, script, variant.name])) ?? [];
  }

  /** Those that can be evidence. */
  freshAt(commit: string, script: string, variant: Variant): Observation[] {
    return this.at(commit, script, variant).filter(({ result }) => !result.isRecalled);
  }

  /** The run for the table: the untraced one, where only that shows a fault. */
  shownFor(seen: Observation, faults: readonly Finding[]): Observation {
    const isBlamed = faults.some(
      ({ script, variants }) => script === seen.script && variants.includes(seen.variant.name),
    );
    const first = this.at(this.context.timeline.commit(seen.step), seen.script, seen.variant).at(-1);
    return first && isBlamed && !isRed(seen.result) && isRed(first.result) ? first : seen;
  }

  /** It may be asked for again, on other terms. */
  async make(run: WantedRun, tasks: Tasks): Promise<Observation[]> {
    const made = (): Observation[] | null => {
      const known = this.outcomes.get(run) ?? [];
      return !isUnknown(known) && known.length > 0 ? known : null;
    };
    const outcome = made() ?? (await this.obstacleTo(run.variant)) ?? (await this.observe(run, tasks));
    const known = made();
    if (known) return known;
    this.outcomes.set(run, outcome);
    this.progress.ended(run, isUnknown(outcome) ? undefined : outcome.at(-1)?.result.seconds);
    if (isUnknown(outcome)) return [];
    this.byPosition.set(
      JSON.stringify([this.context.timeline.commit(run.step), run.script, run.variant.name]),
      outcome,
    );
    if (outcome[0]) this.context.onFirstRun?.(outcome[0]);
    return outcome;
  }

  /** Of an earlier patch, only the logs of failures are worth keeping; and of two runs that fail, the traced one's. */
  async removeIdleLogs(): Promise<void> {
    for (const [shown, first] of this.byPosition.values()) {
      const isIdle = (seen: Observation): boolean =>
        seen === first
          ? isRed((shown as Observation).result) || !isRed(seen.result)
          : seen.step < this.context.timeline.tip && !isRed(seen.result) && !seen.result.leaks;
      for (const seen of [shown, first])
        if (seen?.result.logFile && isIdle(seen)) await rm(seen.result.logFile, { force: true });
    }
  }

  /**
   * Traces and stacks are costly and most runs need none, so a run that shows something without them is made again
   * with them. So is one that times out, with the machine to itself.
   */
  private async observe(run: WantedRun, given: Tasks): Promise<Outcome<Observation[]>> {
    const { step, script, variant } = run;
    const { whyNot, onStart } = given.terms;
    const hang = this.hangs.get(script);
    // A run that was queued with the full wait is asked for again. The base may share the hang, so the tip gets them all.
    const isHeldBack = (): boolean =>
      hang ? step < this.context.timeline.tip && hang.steps.has(step) : this.hangs.has(script);
    const tasks = given.with({
      whyNot: () => (isHeldBack() ? HUNG : whyNot?.()),
      onStart: () => {
        onStart?.();
        this.progress.started(run, this.labelOf(run));
      },
    });
    const [task, untraced] = [taskAt(this.context, run), this.mayRunUntraced(script)];
    const timeout = hang && timeToShowHang(run.seconds ?? 0);
    const result = await tasks.script({ ...task, untraced, timeout, logFile: this.logFileOf(run, "") });
    if (isUnknown(result)) return result;
    if (hang && result.problem?.kind === "timeout") {
      hang.steps.add(step);
      if (placeOfHang(result) === hang.place) return [{ step, script, variant, result, untraced, timeout }];
      // In another test, the wait may only have been too short. The tip is worth the full one.
      if (step < this.context.timeline.tip) return new Unknown("declined", HUNG);
    }
    const first = { step, script, variant, result, untraced };
    const [alone, stacks] = [result.problem?.kind === "timeout", variant.recipe.sanitizer];
    const isFirstRed = isRed(result) && !this.redSince.has(script);
    if (isFirstRed) this.redSince.set(script, performance.now());
    // Without a trace there is no output to show yet.
    if (isFirstRed && (alone || !untraced)) this.announce(run, result);
    if (!alone && !((untraced || stacks) && (isRed(result) || result.leaks))) return [first];

    const urgent = this.context.tasks.with({ priority: given.terms.priority }).urgent();
    if (alone && !hang) this.hangs.set(script, { steps: new Set([step]), place: placeOfHang(result) });
    const again = await urgent.script({
      ...task,
      stacks,
      alone,
      affinity: script,
      logFile: this.logFileOf(run, "-again"),
    });
    if (isFirstRed && !alone && untraced)
      this.announce(run, isUnknown(again) || !isRed(again) ? result : again);
    if (isUnknown(again)) return [first];
    if (alone && !hang && again.problem?.kind !== "timeout") this.hangs.delete(script);
    return [{ ...first, result: again, untraced: false }, first];
  }

  private labelOf({ step, script, variant }: Position): string {
    const { timeline } = this.context;
    return `${posix.basename(script)} (${variant.name}${step === timeline.tip ? "" : `, patch ${timeline.patch(step)}`})`;
  }

  private logFileOf({ step, script, variant }: Position, suffix: string): string | undefined {
    const { logDir, timeline } = this.context;
    const plain = posix
      .basename(script)
      .replace(/[^\w.-]/g, "_")
      .slice(0, 80);
    const patch = step === timeline.tip ? "" : `-patch${timeline.patch(step)}`;
    return (
      logDir && join(logDir, `${variant.name}-${plain}-${digest(script).slice(0, 6)}${patch}${suffix}.log`)
    );
  }

  private announce(run: Position, { cases, problem }: ScriptRun): void {
    const test = cases.find(({ outcome }) => outcome === "fail");
    const what = test ? `not ok ${test.number} - ${test.title}` : problem?.text;
    this.context.progress({
      kind: "failure",
      text: `${this.labelOf(run)}: ${what}`,
      excerpt: (test ?? problem)?.excerpt,
    });
  }
}
