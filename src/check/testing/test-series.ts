import { isUnknown } from "../../engine/outcome.js";
import { URGENCY } from "../../engine/tasks.js";
import { isFault } from "../../report/finding.js";
import type { Remark, Report } from "../../report/types.js";
import { fileName, listed } from "../../report/words.js";
import { distinct } from "../../util/collections.js";
import { jobResults } from "../ci-jobs/job-results.js";
import { newlySkipped } from "../findings/newly-skipped.js";
import { runOf, unrunOf, whyNothingPassed } from "../findings/run-summaries.js";
import { skippedOwn } from "../findings/skipped-new-tests.js";
import { unbuiltUnitTests } from "../findings/unbuilt-unit-tests.js";
import { checkBuilds } from "../jobs/builds.js";
import type { JobContext } from "../jobs/context.js";
import { mergeResults, type Results } from "../jobs/run-job.js";
import type { Plan } from "../plan.js";
import { type Variant, variantsFor } from "../variants.js";
import { runWithoutChange } from "./fails-without-change.js";
import { type FirstRuns, HUNG, startingWithin, type WantedRun } from "./first-runs.js";
import { KNOWN_TO_FAIL, Patience } from "./patience.js";
import { runScripts } from "./run-scripts.js";
import { withLongRunsInTime } from "./running-order.js";
import { runsOnEarlierPatches } from "./test-each-patch.js";

/** The series' own scripts come first, each in one variant before any in a second; then the others, in their order. */
function runsAtTip(
  { timeline, settings }: JobContext,
  plan: Plan,
  optional: Partial<WantedRun>,
): WantedRun[] {
  return plan.scripts.flatMap(
    ({ script, own, seconds, variants: names, standsFor, failedIn, longShot }, rank) =>
      variantsFor(settings.profile.suite, script, plan.variants)
        .filter(({ name }) => names?.includes(name) ?? true)
        .map((variant, nth): WantedRun => {
          const run = { step: timeline.tip, script, variant, seconds, onStart: optional.onStart };
          if (failedIn?.includes(variant.name))
            return { ...run, priority: [URGENCY.ownScripts, -1, nth, rank] };
          if (own) return { ...run, priority: [URGENCY.ownScripts, nth, rank] };
          const other = variant.tipOnly ? undefined : plan.variants.find(({ name }) => name === standsFor);
          const priority = [longShot ? URGENCY.restOfSuite : URGENCY.otherScripts, rank];
          return { ...optional, ...run, priority, standsFor: other };
        }),
  );
}

function remarksOnGaps(
  { timeline }: JobContext,
  firstRuns: FirstRuns,
  { findings, unknowns = [] }: Results,
): Remark[] {
  const cut = [...firstRuns.outcomes].flatMap(([{ step, script }, outcome]) => {
    const isCut =
      isUnknown(outcome) &&
      outcome.cause !== "unbuilt" &&
      outcome !== KNOWN_TO_FAIL &&
      outcome.reason !== HUNG;
    return isCut && step < timeline.tip ? fileName(script) : [];
  });
  const passedOver = [...firstRuns.redSince.keys()].filter(
    (script) => !findings.some((one) => one.script === script),
  );
  const differing = findings
    .filter(({ baseExcerpt }) => baseExcerpt)
    .map(({ script }) => fileName(script ?? ""));
  const remarks: [boolean, Remark][] = [
    [
      unknowns.includes(KNOWN_TO_FAIL) && passedOver.length > 0,
      { kind: "runs", text: `Other scripts that fail were not looked into: ${passedOver.length}.` },
    ],
    [
      cut.length > 0,
      { kind: "detail", text: `Not run on every earlier patch, to save time: ${listed(distinct(cut), 3)}.` },
    ],
    [
      differing.length > 0,
      { kind: "detail", text: `The base fails ${listed(distinct(differing), 3)} too, but in another way.` },
    ],
  ];
  return remarks.flatMap(([holds, remark]) => (holds ? remark : []));
}

/** A proof is made in one variant, and says nothing good of a test that fails in another. */
function withoutFailing(proofs: Report["proofs"], faults: Report["findings"]): Report["proofs"] {
  return proofs.flatMap((proof) => {
    const titles = proof.titles.filter(
      (title) => !faults.some((one) => one.script === proof.script && one.title === title),
    );
    return titles.length > 0 ? [{ ...proof, titles }] : [];
  });
}

/** Builds the series, runs the plan at its tip and what each patch needs on the way, and judges it all. */
export async function testSeries(
  context: JobContext,
  plan: Plan,
  budget: number,
  onQueued?: () => void,
): Promise<Results> {
  const { timeline, tasks, effort, settings, progress } = context;
  progress({ kind: "step", text: "Building the series" });
  const [first] = plan.variants as [Variant];
  const building = tasks
    .with({ priority: [URGENCY.ownScripts] })
    .build(timeline.commit(timeline.tip), first.recipe);
  const patience = new Patience(tasks.terms.budget, effort.patience);
  const optional = { ...startingWithin(budget), budget: patience.runs };
  const atTip = await withLongRunsInTime(context, runsAtTip(context, plan, optional), budget);
  const earlier = effort.eachPatch ? await runsOnEarlierPatches(context, plan, atTip, optional) : [];
  const { firstRuns, obstacles, results } = await runScripts(context, [...atTip, ...earlier], patience);
  void building.then(onQueued);

  const checkAllBuilds = async (eachPatch: boolean): Promise<Results> => {
    const usable: Variant[] = [];
    for (const variant of plan.variants) if (!(await obstacles.get(variant))) usable.push(variant);
    return checkBuilds(context, usable, eachPatch);
  };
  const spare = { ...context, tasks: tasks.with({ budget: patience.runs }) };
  const [judged, checked, ...proved] = await Promise.all([
    results,
    checkAllBuilds(effort.eachPatch),
    ...(effort.eachPatch ? timeline.steps() : []).map((step) =>
      runWithoutChange(spare, plan, firstRuns, step),
    ),
  ]);
  // Where patches could not be told apart, one of them may not build.
  const built =
    !effort.eachPatch && judged.findings.some(({ suspects }) => suspects)
      ? await checkAllBuilds(true)
      : checked;
  await firstRuns.removeIdleLogs();

  const blocked = new Map(
    await Promise.all([...obstacles].map(async ([one, why]) => [one, await why] as const)),
  );
  const seen = firstRuns.observations.filter(({ step }) => step === timeline.tip);
  const own = seen.filter(({ script }) => plan.scripts.some((one) => one.own && one.script === script));
  const faults = [...built.findings, ...judged.findings].filter(isFault);
  const unmade = [...firstRuns.outcomes].flatMap(([run, why]) => (isUnknown(why) ? [{ ...run, why }] : []));
  const lost = unmade.filter(({ why, variant }) => why.cause === "trouble" && !blocked.get(variant));
  const unjudged = distinct(lost.map(({ script }) => script)).map((script) => {
    return { script, title: null, reason: lost.find((run) => run.script === script)?.why.reason ?? "" };
  });
  const rest: Results = {
    findings: [],
    runs: seen.map((one) => runOf(firstRuns.shownFor(one, faults), judged)),
    unrun: [
      ...unrunOf(unmade.filter(({ step, variant }) => step === timeline.tip && !blocked.get(variant))),
      ...(plan.unrun ?? []),
    ],
    skippedOwn: [...(await skippedOwn(timeline, own, faults)), ...(await unbuiltUnitTests(context, own))],
    proofs: withoutFailing(
      proved.flatMap(({ proofs = [] }) => proofs),
      faults,
    ),
    unjudged,
    remarks: [
      ...(await newlySkipped(context, firstRuns, seen, own)),
      ...remarksOnGaps(context, firstRuns, judged),
    ],
    reason:
      unjudged.map(({ script, reason }) => `${script} could not be judged, as ${reason}`)[0] ??
      whyNothingPassed(seen, unmade),
  };
  const all = mergeResults([built, judged, rest]);
  const advice =
    faults.length > 0 || all.reason
      ? []
      : [...proved.flatMap(({ findings }) => findings), ...(plan.advice ?? [])];
  return {
    ...all,
    findings: [...all.findings, ...advice],
    ciJobs: jobResults(settings.profile.suite, plan, blocked, all),
  };
}
