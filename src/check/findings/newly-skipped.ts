import { isUnknown } from "../../engine/outcome.js";
import type { Remark } from "../../report/types.js";
import { count, listed } from "../../report/words.js";
import { distinct, type Group, groupBy } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import type { FirstRuns } from "../testing/first-runs.js";
import { type Observation, taskAt } from "../testing/observation.js";
import { matchTests } from "../verdict/match-tests.js";
import { casesByKey } from "../verdict/symptoms.js";
import { TouchedTests } from "../verdict/touched-tests.js";
import { neverReported } from "./skipped-new-tests.js";

/** Runs on the base: one for each reason to skip, and more for this long. */
const SPARE_SECONDS = 3;
/** Each script that is searched for tests that it passes over in silence costs a parse. */
const MAX_SEARCHED = 20;
const MAX_REMARKS = 3;

/** A run that skips something, with the reasons that the series may have brought about. */
interface Suspect {
  run: Observation;
  reasons: string[];
}

async function suspectsAmong(
  { timeline, settings }: JobContext,
  runs: Group<Observation>,
  isSearched: boolean,
): Promise<Suspect[]> {
  const { suite, select } = settings.profile;
  const [{ script }] = runs;
  const changes = await timeline.changes(0, timeline.tip);
  const changed = changes.map(({ path }) => path);
  const isScript = matcher(suite.scripts);
  const change = changes.find(({ path }) => path === script);
  if (change?.status === "added") return [];
  const touched = change && (await TouchedTests.of(timeline, change, 0, timeline.tip));
  // A test that is added or edited is taken to make no other one skip.
  const editsSetUp = touched?.touchesMoreThanTests() ?? false;
  const mayAffectAll = editsSetUp || changed.some((path) => !isScript(path));
  const machineSkips = editsSetUp || changed.some(matcher(select.harness)) ? [] : select.machineSkips;
  const isMachine = (reason: string): boolean =>
    machineSkips.some((pattern) => new RegExp(pattern).test(reason));

  const silent = isSearched && mayAffectAll && (await neverReported(timeline, runs)).length > 0;
  return runs.map((run) => {
    const { skippedRest } = run.result;
    const reasons = [...casesByKey(run.result).values()].flatMap((test) => {
      if (test.outcome !== "skip" || touched?.adds(test)) return [];
      if (touched?.touches(test)) return [`${script} ${test.reason}`];
      return mayAffectAll && !isMachine(test.reason ?? "") ? [test.reason ?? ""] : [];
    });
    if (skippedRest !== null && mayAffectAll && !isMachine(skippedRest)) reasons.push(skippedRest);
    return { run, reasons: silent ? [...reasons, script] : reasons };
  });
}

/** The quickest run for each reason, since a prerequisite is missing for all scripts alike. */
function worthARun(suspects: Suspect[]): Observation[] {
  const asked = new Set<string>();
  let secondsLeft = SPARE_SECONDS;
  return suspects
    .filter(({ reasons }) => reasons.length > 0)
    .sort((a, b) => a.run.result.seconds - b.run.result.seconds)
    .filter(({ run, reasons }) => {
      const isNew = reasons.some((reason) => !asked.has(reason));
      for (const reason of reasons) asked.add(reason);
      if (isNew) return true;
      secondsLeft -= run.result.seconds;
      return secondsLeft >= 0;
    })
    .map(({ run }) => run);
}

interface Loss {
  run: Observation;
  titles: string[];
  reason: string | null;
}

/** The tests that the base runs, that are still there, and that `run` skips. */
async function lossIn(context: JobContext, firstRuns: FirstRuns, run: Observation): Promise<Loss[]> {
  const { timeline, tasks } = context;
  const script = await timeline.follow(run.script, run.step, 0);
  if (script === null) return [];
  const task = taskAt(context, { ...run, step: 0, script });
  const result = await tasks.script({
    ...task,
    untraced: firstRuns.mayRunUntraced(script),
    affinity: run.script,
  });
  if (isUnknown(result)) return [];
  const match = await matchTests(timeline, { step: 0, script, result }, run);
  const { cases, skippedRest } = run.result;
  const lost = [...casesByKey(result).values()].flatMap((test) => {
    const { same, isDefined } = match(test);
    const isSkipped = same ? same.outcome === "skip" : isDefined || cases.length === 0;
    if (test.outcome === "skip" || !isSkipped) return [];
    return [{ title: (same ?? test).title, reason: same?.reason ?? skippedRest }];
  });
  return lost[0] ? [{ run, titles: lost.map(({ title }) => title), reason: lost[0].reason }] : [];
}

function sentence([{ run, titles, reason }]: Group<Loss>, runs: readonly Observation[]): string {
  const { script, variant, result } = run;
  const names = listed(
    titles.map((title) => `"${title.slice(0, 72)}"`),
    2,
  );
  const what = result.cases.length === 0 ? script : `${names} in ${script}`;
  const runsThem = (other: Observation): boolean =>
    other.script === script &&
    other.result.cases.some(({ title, outcome }) => title === titles[0] && outcome !== "skip");
  const where = runs.some(runsThem) ? ` in the ${variant.name} variant` : "";
  const them = result.cases.length === 0 || titles.length === 1 ? "it" : "them";
  return `The base runs ${what}, but the series makes ${them} skip${where}${reason ? ` (${reason})` : ""}.`;
}

/** Remarks on what the base runs and the tip skips: a break in a prerequisite looks like a pass. */
export async function newlySkipped(
  context: JobContext,
  firstRuns: FirstRuns,
  atTip: readonly Observation[],
  ownRuns: readonly Observation[],
): Promise<Remark[]> {
  const whole = distinct([...ownRuns, ...atTip]).filter(({ result }) => !result.problem);
  const suspects: Suspect[] = [];
  for (const [index, runs] of [...groupBy(whole, ({ script }) => script).values()].entries()) {
    suspects.push(...(await suspectsAmong(context, runs, index < MAX_SEARCHED)));
  }
  const losses = await Promise.all(worthARun(suspects).map((run) => lossIn(context, firstRuns, run)));
  const byScript = [...groupBy(losses.flat(), ({ run }) => run.script)].sort(([a], [b]) => (a < b ? -1 : 1));
  const rest = byScript.slice(MAX_REMARKS).map(([script]) => script);
  return [
    ...byScript.slice(0, MAX_REMARKS).map(([, ofScript]) => sentence(ofScript, atTip)),
    ...(rest.length > 0
      ? [`The same goes for ${count(rest.length, "more script")}: ${listed(rest, 4)}.`]
      : []),
  ].map((text) => ({ kind: "disabled", text }));
}
