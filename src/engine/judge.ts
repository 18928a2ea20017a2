import { groupBy, sum } from "../util/collections.js";
import { remember } from "../util/promises.js";
import { bisect } from "./bisect.js";
import { CHANCY, STEADY } from "./counts.js";
import type { Job, Judgement, Line, Sighting, State } from "./job.js";
import { isUnknown, type Outcome, type Unknown } from "./outcome.js";
import { settledState, type Weighed, type Witness, weigh } from "./weigh.js";

/** From the mildest. What cannot be judged may be anything, and so outweighs an excuse. */
const GRAVITY = ["preexisting", "flaky", "unknown", "new"];

function gravityOf({ status }: Weighed): number {
  return GRAVITY.indexOf(isUnknown(status) ? "unknown" : status);
}

function stepsFrom(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

async function witnessOf<Problem, Context extends Line>(
  job: Job<Problem, Context>,
  context: Context,
  seen: Sighting<Problem>,
  hasWavered = false,
): Promise<Witness> {
  const states = new Map<string, Promise<Outcome<State>>>();
  return {
    seen,
    policy: (await job.policy?.(context, seen, hasWavered)) ?? STEADY,
    width: context.tasks.executor.jobs,
    stateAt: (step, attempt) =>
      remember(states, `${step} ${attempt}`, () => job.stateOf(context, seen, step, attempt)),
  };
}

/** Whether the base of another line, whose later steps are the same, has a problem that was judged. */
export async function stateOnBase<Problem, Context extends Line>(
  job: Job<Problem, Context>,
  context: Context,
  judged: Judgement<Problem>,
): Promise<Outcome<State>> {
  return settledState(await witnessOf(job, context, judged), 0, judged.counts);
}

/** The judgement of one job on one line. */
class Hearing<Problem, Context extends Line> {
  private readonly judged = new Map<string, Judgement<Problem>>();
  private readonly witnesses = new Map<Problem, Witness>();

  constructor(
    private readonly job: Job<Problem, Context>,
    private readonly context: Context,
  ) {}

  async hear(sightings: Sighting<Problem>[]): Promise<void> {
    const keyed: { seen: Sighting<Problem>; key: string }[] = [];
    for (const [index, seen] of sightings.entries()) {
      // What lasts until a later look was judged there.
      if ((await this.nextLook(seen))?.state === "present") continue;
      const key = (await this.job.keyOf?.(this.context, seen)) ?? `${this.judged.size} ${index}`;
      keyed.push({ seen, key: `${seen.step} ${key}` });
    }
    const groups = [...groupBy(keyed, ({ key }) => key)];
    const judged = await Promise.all(
      groups.map(([key, group]) =>
        this.hearAlike(
          key,
          group.map(({ seen }) => seen),
        ),
      ),
    );
    for (const [key, judgement] of judged) this.judged.set(key, judgement);
    if (judged.some(([, { status }]) => status === "new")) this.context.onBlame?.();
    // Now, while there is time. It is done again, mostly from memory, when the earlier steps have been looked at.
    await Promise.all(judged.map(([, judgement]) => this.place(judgement)));
  }

  async conclude(): Promise<Judgement<Problem>[]> {
    const { tip } = this.context.timeline;
    const conclude = async (judged: Judgement<Problem>): Promise<Judgement<Problem>[]> => {
      if (judged.status === "new") {
        const placed = { ...judged, ...(await this.place(judged)), ...(await this.end(judged)) };
        const older = await this.olderThan(placed);
        if (older.length === 0) return [placed];
        const [, other] = await this.hearAlike("", older);
        const alike = placed.alike.filter((one) => !older.some(({ problem }) => problem === one));
        return [{ ...placed, alike }, ...(other.status === "new" ? await conclude(other) : [])];
      }
      // What is not the series' doing matters only at its tip.
      const lasts = async (): Promise<boolean> =>
        (await this.witnesses.get(judged.problem)?.stateAt(tip, 0)) === "present";
      const matters = isUnknown(judged.status) || judged.step === tip || (await lasts());
      return matters ? [judged] : [];
    };
    return (await Promise.all([...this.judged.values()].map(conclude))).flat();
  }

  /** The sightings that were taken for one with this, but are seen before the step that brought it. */
  private async olderThan({
    problem,
    alike,
    step,
    culprits: [first = 0],
  }: Judgement<Problem>): Promise<Sighting<Problem>[]> {
    const older: Sighting<Problem>[] = [];
    for (const seen of alike.map((one) => ({ step, problem: one }))) {
      if (first > 1 && seen.problem !== problem && (await this.lookedAt(seen, first - 1)) === "present")
        older.push(seen);
    }
    return older;
  }

  /** Judges sightings of one problem in turn, until one is the series' fault: the others then need no runs. */
  private async hearAlike(key: string, group: Sighting<Problem>[]): Promise<[string, Judgement<Problem>]> {
    let gravest = this.judged.get(key);
    for (const seen of group) {
      const weighed =
        gravest?.status === "new" ? gravest : await this.weigh(seen, group, gravest !== undefined);
      if (!gravest || gravityOf(weighed) > gravityOf(gravest))
        gravest = { ...seen, ...weighed, alike: [], culprits: [] };
      if (gravityOf(weighed) === gravityOf(gravest)) gravest.alike.push(seen.problem);
    }
    return [key, gravest as Judgement<Problem>];
  }

  private async weigh(
    seen: Sighting<Problem>,
    group: Sighting<Problem>[],
    hasWavered: boolean,
  ): Promise<Weighed> {
    const { job, context } = this;
    const witness = await witnessOf(job, context, seen, hasWavered);
    this.witnesses.set(seen.problem, witness);
    const failures = sum(group, (one) => one.failures ?? 1);
    const againstBase = await weigh(witness, (await job.isAdded?.(context, seen)) ? null : 0, failures);
    const { status, counts } = againstBase;
    if (!isUnknown(status) || counts.base.runs > 0 || !["unbuilt", "unreached"].includes(status.cause))
      return againstBase;
    // The base's own faults are in the way, but an earlier patch may have cleared them.
    for (const step of stepsFrom(1, seen.step - 1).reverse()) {
      const weighed = await weigh(witness, step, failures);
      if (weighed.baseline === null) break;
      if (weighed.status === "new") return weighed;
    }
    return againstBase;
  }

  private stateAt({ problem, counts }: Judgement<Problem>, step: number): Promise<Outcome<State>> {
    return settledState(this.witnesses.get(problem) as Witness, step, counts);
  }

  /** What the first run at a step shows, if one was made anyway and can tell. */
  private async lookedAt(seen: Sighting<Problem>, step: number): Promise<State | null> {
    const { job, context } = this;
    const state = (await job.wasLookedAt(context, seen, step))
      ? await job.stateOf(context, seen, step, 0)
      : null;
    return isUnknown(state) ? null : state;
  }

  private async nextLook(seen: Sighting<Problem>): Promise<{ step: number; state: State } | null> {
    for (const step of stepsFrom(seen.step + 1, this.context.timeline.tip)) {
      const state = await this.lookedAt(seen, step);
      if (state) return { step, state };
    }
    return null;
  }

  /** Finds the step that brought a new problem: the first of the stretch in which it was seen. */
  private async place(judged: Judgement<Problem>): Promise<Pick<Judgement<Problem>, "culprits">> {
    if (judged.status !== "new") return { culprits: [] };
    const isBad = async (step: number): Promise<boolean | null> => {
      const state = await this.stateAt(judged, step);
      return isUnknown(state) ? null : state === "present";
    };
    let good = judged.baseline ?? 0;
    for (const step of stepsFrom(good + 1, judged.step - 1)) {
      const looksGood = ((await this.lookedAt(judged, step)) ?? "present") !== "present";
      if (looksGood && (await isBad(step)) === false) good = step;
    }
    const between = stepsFrom(good + 1, judged.step);
    const suspects =
      (await this.job.suspects?.(this.context))?.filter((step) => between.includes(step)) ?? [];
    return { culprits: await bisect(suspects.length > 0 ? suspects : between, isBad) };
  }

  /** What the steps after a new problem do about it. */
  private async end(judged: Judgement<Problem>): Promise<Pick<Judgement<Problem>, "later">> {
    const last = (await this.nextLook(judged))?.step ?? this.context.timeline.tip;
    const state = last === judged.step ? "present" : await this.stateAt(judged, last);
    if (state === "present" || isUnknown(state)) return {};
    const [step = null, ...others] = await bisect(stepsFrom(judged.step + 1, last), async (between) => {
      const there = await this.stateAt(judged, between);
      return isUnknown(there) ? null : there === state;
    });
    return { later: { state, step: others.length === 0 ? step : null } };
  }
}

/**
 * Has a job look at a line, and decides of each problem whether it is new, whether it is real, and whose it is.
 * Where nothing shows, nothing more is run. `gaps` say why some looks could not be made.
 */
export async function judge<Problem, Context extends Line>(
  job: Job<Problem, Context>,
  context: Context,
): Promise<{ judgements: Judgement<Problem>[]; gaps: Unknown[] }> {
  const tasks = context.tasks.urgent();
  const hearing = new Hearing(job, { ...context, tasks });
  const gaps: Unknown[] = [];
  for await (const sightings of job.look(context)) {
    if (isUnknown(sightings)) gaps.push(sightings);
    else if (sightings.length > 0)
      await hearing.hear(sightings).finally(tasks.reserve(CHANCY.failures + CHANCY.passes));
  }
  return { judgements: await hearing.conclude(), gaps };
}
