import { CHANCY, ONE_OF_SEVERAL, SUSPECT } from "../../engine/counts.js";
import type { Job, Sighting } from "../../engine/job.js";
import { groupBy } from "../../util/collections.js";
import { describeFailure } from "../findings/test-finding.js";
import type { JobContext } from "../jobs/context.js";
import { failureState, isAddedTest } from "../verdict/failure-state.js";
import { openFlakeHistory } from "../verdict/flake-history.js";
import { locateRun, scriptAt } from "../verdict/match-tests.js";
import { type Failure, isRed, recurs, symptomsOf } from "../verdict/symptoms.js";
import type { FirstRuns, WantedRun } from "./first-runs.js";
import type { Observation } from "./observation.js";

/** What a run and its traced repeat show. One that only the first shows is judged by runs like the first. */
function sightingsIn([shown, first]: Observation[]): Sighting<Failure>[] {
  if (!shown) return [];
  const { step } = shown;
  const sightings = symptomsOf(shown.result).map((symptom): Sighting<Failure> => {
    const failures = first && recurs(symptom, first.result) ? 2 : 1;
    return { step, problem: { symptom, seen: shown }, failures };
  });
  // With the quick flags a script stops at its first failure, and how it ends then says nothing.
  const [symptom] = first ? symptomsOf(first.result) : [];
  if (!first || !symptom || recurs(symptom, shown.result)) return sightings;
  const wasLoad = symptom.problem?.kind === "timeout" && shown.result.seconds > first.result.seconds / 2;
  return wasLoad ? sightings : [...sightings, { step, problem: { symptom, seen: first, hasPassed: true } }];
}

/** The job of one script. Its `runs` come with the latest step first, and within a step in the variants' order. */
export function scriptJob(runs: WantedRun[], firstRuns: FirstRuns): Job<Failure, JobContext> {
  const nameOnBase = async ({ timeline }: JobContext, { seen }: Failure): Promise<string> =>
    (await timeline.follow(seen.script, seen.step, 0)) ?? seen.script;
  return {
    name: runs[0]?.script ?? "",
    async *look({ tasks, progress }): AsyncGenerator<Sighting<Failure>[]> {
      const asPlanned = async (run: WantedRun): Promise<Observation[]> => {
        const seen = await firstRuns.make(run, tasks.with(run));
        const { cases, problem } = seen[0]?.result ?? {};
        if (!run.standsFor || cases?.length !== 0 || problem) return seen;
        owed.set(run, owed.get(run) ?? { ...run, variant: run.standsFor, standsFor: undefined });
        return asPlanned(owed.get(run) as WantedRun);
      };
      const owed = new Map<WantedRun, WantedRun>();
      const queued = runs.map(asPlanned);
      // A conditional variant may have a long build to wait for, which must not hold up the others.
      for (const group of groupBy(
        runs,
        ({ step, variant }) => `${step} ${variant.tipOnly && variant.name}`,
      ).values()) {
        let red: Observation[] = [];
        for (const run of group) {
          await queued[runs.indexOf(run)];
          // Once more, in case it was held back by a hang.
          red = await asPlanned(run);
          if (red.some(({ result }) => isRed(result))) break;
        }
        if (!red.some(({ result }) => isRed(result))) continue;
        progress({ kind: "step", text: `Finding out why ${group[0].script} fails` });
        // The other variants tell what the failure depends on.
        const makeAll = (): Promise<Observation[][]> =>
          Promise.all(group.map((run) => firstRuns.make(owed.get(run) ?? run, tasks.urgent())));
        // One of them may hang, and hold back the rest.
        yield (await makeAll().then(makeAll)).flatMap(sightingsIn);
      }
    },
    async keyOf({ timeline }, { problem: { symptom, seen } }) {
      if (!symptom.test) return symptom.key;
      // A title may have a variable in it, whose value depends on the variant.
      const { lineOf, byLine } = await locateRun(timeline, seen);
      const line = lineOf(symptom.test);
      return line !== null && byLine.get(line)?.length === 1 ? `line ${line}` : symptom.key;
    },
    async policy(context, { problem }, hasWavered) {
      const history = openFlakeHistory(context.settings.state);
      const hasFlaked = await history.hasFlaked(await nameOnBase(context, problem), problem.symptom.key);
      if (hasWavered || hasFlaked || problem.hasPassed) return SUSPECT;
      const { seen, symptom } = problem;
      const others = firstRuns.observations.filter(
        ({ step, script }) => step === seen.step && script === seen.script,
      );
      return others.every(({ result }) => recurs(symptom, result)) ? CHANCY : ONE_OF_SEVERAL;
    },
    isAdded: (context, { problem }) => isAddedTest(context, problem),
    async wasLookedAt({ timeline }, { problem: { symptom, seen } }, step) {
      const script = await scriptAt(timeline, seen, symptom.test, step);
      return script === null || firstRuns.at(timeline.commit(step), script, seen.variant).length > 0;
    },
    stateOf: (context, { problem }, step, attempt) =>
      failureState(context, firstRuns, problem, step, attempt),
    async describe(context, judged, all) {
      const { problem, counts, baseline } = judged;
      const hasFlaked = [counts.series, counts.base].some(({ failed, runs }) => failed > 0 && failed < runs);
      if (hasFlaked && baseline !== null && judged.status !== "new") {
        await openFlakeHistory(context.settings.state).record(
          await nameOnBase(context, problem),
          problem.symptom.key,
        );
      }
      return describeFailure(context, await isAddedTest(context, problem), judged, all);
    },
  };
}
