import type { Counts, Finding } from "../report/types.js";
import type { Policy } from "./counts.js";
import { isUnknown, type Outcome, type Unknown } from "./outcome.js";
import type { Tasks } from "./tasks.js";

/** Trees in a row, and the means to run things on them. Step 0 is the base, and step N comes after the Nth patch. */
export interface Line {
  timeline: { tip: number };
  tasks: Tasks;
  /** Told as soon as a problem is known to be the series'. */
  onBlame?: () => void;
}

/**
 * What one run shows of a problem. `absent` needs a run that got there and was fine. The other three say that the
 * tree has nothing that could show it: the test is not there, is skipped, or is marked as a known breakage.
 */
export type State = "present" | "absent" | "missing" | "skipped" | "marked";

export interface Sighting<Problem> {
  step: number;
  problem: Problem;
  /** How many runs have shown it already; one by default. */
  failures?: number;
  /** How many others that are just like it come before it in its step. */
  copies?: number;
}

/** What the judge found out about a sighting. */
export interface Judgement<Problem> extends Sighting<Problem> {
  status: Outcome<Finding["status"]>;
  counts: Counts;
  /** The step that it was compared with: 0, unless the base cannot tell. Null when nothing there could show it. */
  baseline: number | null;
  /** The sightings with the same key and status, this one among them. */
  alike: Problem[];
  /** For a new one, the step that brought it; several when they cannot be told apart. */
  culprits: number[];
  /** How a later step ends it. `step` is null when it is not known which. */
  later?: { state: Exclude<State, "present">; step: number | null };
}

/** A finding, less what the judge knows: its status, patch and counts, and what later patches do. */
export type Description = Pick<Finding, "kind" | "message"> & Partial<Finding>;

/** One kind of check. It runs things and says what it sees; whose fault that is, only the judge decides. */
export interface Job<Problem, Context extends Line> {
  /** What a report calls it when it cannot be judged. */
  name: string;
  /** Makes the first runs and gives what they show, the latest step first. */
  look(context: Context): AsyncIterable<Outcome<Sighting<Problem>[]>>;
  /** Whether `look` has made a run at this step that can tell of the problem. */
  wasLookedAt(context: Context, seen: Sighting<Problem>, step: number): boolean | Promise<boolean>;
  /** Looks for the problem at any step. Each attempt needs a run of its own; attempt 0 may be that of `look`. */
  stateOf(context: Context, seen: Sighting<Problem>, step: number, attempt: number): Promise<Outcome<State>>;
  /** Null for one that is not worth a finding. `all` are the job's judgements. */
  describe(
    context: Context,
    judged: Judgement<Problem>,
    all: readonly Judgement<Problem>[],
  ): Description | null | Promise<Description | null>;
  /** By default `STEADY`. `hasWavered`: a sighting with its key was not the series' fault. */
  policy?(context: Context, seen: Sighting<Problem>, hasWavered: boolean): Policy | Promise<Policy>;
  /** Sightings at one step with one key are one problem, as in several variants. By default, each is its own. */
  keyOf?(context: Context, seen: Sighting<Problem>): Promise<string>;
  /** Whether it is plain without a run that the base cannot have it. */
  isAdded?(context: Context, seen: Sighting<Problem>): Promise<boolean>;
  /** The only steps that can have brought a problem, where trying one is costly. */
  suspects?(context: Context): Promise<number[]>;
}

/** A job that can list all the problems of a tree in one go. */
export interface SimpleJob<Problem, Context extends Line>
  extends Pick<Job<Problem, Context>, "name" | "describe" | "policy"> {
  /** Runs the check on one step, through `context.tasks`. */
  observe(context: Context, step: number, attempt: number): Promise<Outcome<Problem[]>>;
  /** What stays the same of a problem from step to step: no line number, and a file by its name at the tip. */
  identify(context: Context, problem: Problem, step: number): string | Promise<string>;
  /** The steps to check, in rising order. By default the tip alone, and others only to place a problem. */
  steps?: number[];
}

function timesIn(ids: string[], id: string | undefined): number {
  return ids.filter((other) => other === id).length;
}

export function simpleJob<Problem, Context extends Line>(
  job: SimpleJob<Problem, Context>,
): Job<Problem, Context> {
  const { observe, identify } = job;
  const idsOf = (context: Context, problems: Problem[], step: number): Promise<string[]> =>
    Promise.all(problems.map((problem) => identify(context, problem, step)));
  const stepsOf = ({ timeline }: Context): number[] => job.steps ?? [timeline.tip];
  return {
    ...job,
    async *look(context): AsyncGenerator<Sighting<Problem>[] | Unknown> {
      for (const step of stepsOf(context).toReversed()) {
        const problems = await observe(context, step, 0);
        if (isUnknown(problems)) yield problems;
        else {
          const ids = await idsOf(context, problems, step);
          yield problems.map((problem, at) => ({
            step,
            problem,
            copies: timesIn(ids.slice(0, at), ids[at]),
          }));
        }
      }
    },
    wasLookedAt: (context, _, step) => stepsOf(context).includes(step),
    async stateOf(context, seen, step, attempt) {
      const problems = await observe(context, step, attempt);
      if (isUnknown(problems)) return problems;
      // One old problem excuses one copy of itself, and no more.
      const id = await identify(context, seen.problem, seen.step);
      return timesIn(await idsOf(context, problems, step), id) > (seen.copies ?? 0) ? "present" : "absent";
    },
  };
}
