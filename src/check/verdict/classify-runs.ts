import type { Finding, Unjudged } from "../../report/types.js";
import type { Observation, SeriesContext } from "../testing/test-context.js";
import type { Sighting } from "./blame-patch.js";
import { CannotJudge, orElse } from "./cannot-judge.js";
import { type Classification, classifyFailure, isPreexisting } from "./classify-failure.js";
import { doubtAbout } from "./doubts.js";
import { matchTests } from "./match-tests.js";
import { rerunSourceFor } from "./rerun-source.js";
import { type KeyedCase, symptomsOf } from "./symptoms.js";

const MAX_ATTEMPTS = 16;
const SEVERITY: Record<Finding["status"], number> = { preexisting: 0, flaky: 1, new: 2 };

/** One test, or the script as a whole, over all the red runs that show it. */
export interface Classified extends Sighting {
  classification: Classification;
  variants: string[];
}

/** `isBlocking`: the bot's limits are the cause, so the series may well be at fault and cannot pass. */
export type OpenQuestion = Unjudged & { isBlocking: boolean };

export interface ClassifiedRuns {
  classified: Classified[];
  /** Whole runs that stand in for ones that were cut short by chance. */
  replacements: Observation[];
  open: OpenQuestion[];
}

/** Those of `known` that a run shows again, by the number that the test has there, or 0 for the script. */
async function seenAgain(
  { timeline }: SeriesContext,
  known: readonly Classified[],
  run: Observation,
): Promise<Map<number, Classified>> {
  const again = new Map<number, Classified>();
  for (const one of known) {
    const { test } = one.symptom;
    const number = test ? (await matchTests(timeline, one.seen, run))(test).same?.number : 0;
    if (number !== undefined) again.set(number, one);
  }
  return again;
}

/** Decides whose each failure in the red runs of one script is. One that cannot be judged spoils no other. */
export async function classifyRuns(
  context: SeriesContext,
  observations: readonly Observation[],
): Promise<ClassifiedRuns> {
  const { timeline, history } = context;
  const all: ClassifiedRuns = { classified: [], replacements: [], open: [] };
  const flakes = new Map<string, Observation>();
  const queue = [...observations];
  const leaveOpen = ({ seen, symptom }: Sighting, reason: string, isBlocking: boolean): void => {
    const title = symptom.test?.title ?? null;
    if (all.open.some((one) => one.title === title)) return;
    all.open.push({ script: seen.script, title, reason, isBlocking });
  };

  const classify = async (
    sighting: Sighting,
    inherited: KeyedCase[],
    earlier?: Classified,
  ): Promise<void> => {
    const { seen, symptom } = sighting;
    const reruns = await rerunSourceFor(context, seen, symptom);
    const { name } = seen.variant;
    const isSameStep = earlier?.seen.step === seen.step && !earlier.variants.includes(name);
    if (earlier?.classification.status === "new") {
      // Confirmed in one variant, it needs no reruns in the others.
      if (isSameStep && !(await orElse(isPreexisting(symptom, reruns), false))) earlier.variants.push(name);
      return;
    }
    const classification = await classifyFailure(symptom, reruns);
    const { status, flaked, onBase, cleared } = classification;
    if (status === "preexisting" && symptom.test) inherited.push(symptom.test);
    if (flaked && onBase !== "absent") flakes.set(symptom.key, seen);
    if (symptom.problem && cleared) {
      const whole = { ...seen, result: cleared.result, attempt: seen.attempt + cleared.attempt };
      if (whole.attempt > MAX_ATTEMPTS) throw new CannotJudge("it ends differently in every run");
      all.replacements.push(whole);
      queue.unshift(whole);
    }
    const { doubt, passesAt } =
      status === "new" ? await doubtAbout(context, sighting, classification, inherited) : {};
    const entry = { ...sighting, passesAt, classification, variants: [name] };
    if (doubt) leaveOpen(sighting, doubt, false);
    else if (!earlier) all.classified.push(entry);
    else if (SEVERITY[status] > SEVERITY[earlier.classification.status]) Object.assign(earlier, entry);
    else if (isSameStep && status === earlier.classification.status) earlier.variants.push(name);
  };

  for (let seen = queue.shift(); seen; seen = queue.shift()) {
    const again = await seenAgain(context, all.classified, seen);
    const inherited: KeyedCase[] = [];
    for (const symptom of symptomsOf(seen.result)) {
      try {
        await classify({ seen, symptom }, inherited, again.get(symptom.test?.number ?? 0));
      } catch (error) {
        if (!(error instanceof CannotJudge)) throw error;
        leaveOpen({ seen, symptom }, error.message, true);
      }
    }
  }
  for (const [key, { script, step }] of flakes) {
    await history.record((await timeline.follow(script, step, 0)) ?? script, key);
  }
  const isConfirmed = ({ title }: OpenQuestion): boolean =>
    all.classified.some(
      ({ symptom, classification }) =>
        classification.status === "new" && (symptom.test?.title ?? null) === title,
    );
  return { ...all, open: all.open.filter((one) => !isConfirmed(one)) };
}
