import type { Count, Counts } from "../report/types.js";
import { decide, decideAlone, NO_RUNS, type Policy, plus, resemblance } from "./counts.js";
import type { Judgement, Sighting, State } from "./job.js";
import { isUnknown, type Outcome, type Unknown } from "./outcome.js";

/** What the judge can ask about one sighting. */
export interface Witness {
  seen: Sighting<unknown>;
  policy: Policy;
  /** How many runs can be made at once. */
  width: number;
  stateAt(step: number, attempt: number): Promise<Outcome<State>>;
}

/** The runs of one step, as they add up. */
class Tally {
  count: Count = NO_RUNS;
  /** Set when the first run to tell anything says that the tree has nothing that could show the problem. */
  untested: State | null = null;
  private readonly unknowns: Unknown[] = [];

  constructor(
    private readonly witness: Witness,
    private readonly step: number,
    private attempt = 0,
  ) {}

  /** Why it is no use to go on: most runs say nothing. One that was cut short by chance gets a second try. */
  get obstacle(): Unknown | undefined {
    const { length } = this.unknowns;
    const isHopeless = length > this.count.runs && length >= Math.min(2, this.witness.policy.mostRuns);
    return isHopeless ? this.unknowns.at(-1) : undefined;
  }

  async add(runs: number): Promise<void> {
    const states = Array.from({ length: runs }, () => this.witness.stateAt(this.step, this.attempt++));
    for (const state of await Promise.all(states)) {
      if (isUnknown(state)) this.unknowns.push(state);
      else if (state === "present" || state === "absent" || this.count.runs > 0)
        this.count = plus(this.count, { failed: Number(state === "present"), runs: 1 });
      else this.untested = state;
    }
  }
}

export type Weighed = Pick<Judgement<unknown>, "status" | "counts" | "baseline">;

/**
 * Runs the sighting's step and `baseline` until their counts tell. If the baseline cannot have the problem, all
 * that matters is whether it repeats; `allFailures` counts then, which are those in every variant.
 */
export async function weigh(
  witness: Witness,
  baseline: number | null,
  allFailures: number,
): Promise<Weighed> {
  const { seen, policy, width } = witness;
  const [reruns, base] = [new Tally(witness, seen.step, 1), new Tally(witness, baseline ?? 0)];
  for (;;) {
    const isAlone = baseline === null || base.untested !== null;
    const failed = isAlone ? allFailures : (seen.failures ?? 1);
    const counts = { series: plus({ failed, runs: failed }, reruns.count), base: base.count };
    const next = isAlone ? decideAlone(counts.series, policy) : decide(counts, policy, width);
    const result = { counts, baseline: isAlone ? null : baseline };
    if (typeof next === "string") return { ...result, status: next };
    const obstacle = base.obstacle ?? reruns.obstacle;
    if (obstacle) return { ...result, status: obstacle };
    await Promise.all([base.add(next.base), reruns.add(next.series)]);
    // A test that is skipped when it is run again has not failed again.
    if (reruns.untested) reruns.count = plus(reruns.count, { failed: 0, runs: 1 });
    reruns.untested = null;
  }
}

/** Whether a step has a problem with these counts. A single run may be chance, either way. */
export async function settledState(witness: Witness, step: number, counts: Counts): Promise<Outcome<State>> {
  const { policy, width } = witness;
  const tally = new Tally(witness, step);
  for (;;) {
    await tally.add(Math.min(2, width, policy.mostRuns));
    const like = tally.count.runs > 0 ? resemblance(tally.count, counts, policy) : null;
    const state = like ? (like === "series" ? "present" : "absent") : (tally.untested ?? tally.obstacle);
    if (state) return state;
  }
}
