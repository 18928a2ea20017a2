import type { Trees } from "../../repo/types.js";
import type { Finding, Unjudged } from "../../report/types.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { distinct, type Group, groupBy } from "../../util/collections.js";
import { settleAll } from "../../util/promises.js";
import { excusedLimit } from "../ci-jobs/excuse-limits.js";
import type { Plan } from "../plan.js";
import { builds, type Position, type TestContext, taskAt } from "../testing/test-context.js";
import { bisect } from "../verdict/bisect.js";
import { orElse } from "../verdict/cannot-judge.js";
import { changedFrame, type LeakInRun, leakFinding } from "./leak-finding.js";
import { isAmong, LeakSites, siteKey } from "./leak-sites.js";

/** Each costs several runs under the sanitizer. */
const MAX_JUDGED = { new: 5, all: 20 };
const MAX_BASE_SCRIPTS = 3;
/** A leak outside the changed code may be an old one that shows only in some runs. */
const RERUNS = { inChangedCode: 1, elsewhere: 3 };
const ENDS_EARLY = "it leaks memory, and its other runs end too early to tell since when";

export interface LeakVerdicts {
  findings: Finding[];
  /** The runs at the tip that have a leak for which the series is blamed, or one that could not be judged. */
  leakingRuns: Position[];
  unjudged: Unjudged[];
  remarks: string[];
  /** Why the runs cannot give a pass. */
  reason?: string;
}

/** The leaks in the runs that were made anyway: the latest step first, and then the quickest script. */
async function findLeakInRuns(context: TestContext, plan: Plan, sites: LeakSites): Promise<LeakInRun[]> {
  const { timeline, variants, runCache } = context;
  const sightings: LeakInRun[] = [];
  for (const variant of variants.filter(({ recipe }) => recipe.sanitizer)) {
    for (const step of variant.tipOnly ? [timeline.tip] : timeline.steps()) {
      for (const { script } of plan.scripts) {
        const result = await orElse(runCache.known(taskAt(context, { step, script, variant })), null);
        if (!result) continue;
        const all = await sites.in(result, step);
        sightings.push(...all.map((site) => ({ step, script, variant, site, all, seconds: result.seconds })));
      }
    }
  }
  return sightings.sort((a, b) => b.step - a.step || a.seconds - b.seconds);
}

/** The base's runs of a few of the scripts that have the leak. */
async function runsOnBase(context: TestContext, sightings: readonly LeakInRun[]): Promise<ScriptResult[]> {
  const runs: Promise<ScriptResult>[] = [];
  for (const [seen] of groupBy(sightings, ({ script }) => script).values()) {
    const script = await context.timeline.follow(seen.script, seen.step, 0);
    if (script === null || runs.length >= MAX_BASE_SCRIPTS) continue;
    runs.push(context.runCache.recall(taskAt(context, { ...seen, step: 0, script }), 0));
  }
  return settleAll(runs);
}

/** Null when the runs on the base, or a rerun, ended too early to tell. */
async function judgeLeak(
  context: TestContext,
  sites: LeakSites,
  sightings: Group<LeakInRun>,
): Promise<Finding | null> {
  const { timeline, runCache } = context;
  const [seen] = sightings;
  const baseRuns = await runsOnBase(context, sightings);
  const old = (await Promise.all(baseRuns.map((result) => sites.in(result, 0)))).flat();
  const now = distinct(sightings.flatMap(({ all }) => all));
  const judged = { sightings, steps: [], hasBaseRun: baseRuns.some(({ cases }) => cases.length > 0) };
  if (isAmong(seen.site, now, old)) return leakFinding(context, sites, { ...judged, status: "preexisting" });
  if (baseRuns.length > 0 && baseRuns.every(({ problem }) => problem !== null)) return null;

  const leaksAt = async (step: number, attempt: number): Promise<boolean | null> => {
    const script = await timeline.follow(seen.script, seen.step, step);
    if (script === null) return false;
    if (!(await builds(context, step, seen.variant))) return null;
    const result = await runCache.run(taskAt(context, { ...seen, step, script }), attempt);
    const isCutShort = result.problem !== null || excusedLimit(result.skippedRest) !== undefined;
    return isAmong(seen.site, seen.all, await sites.in(result, step)) || (isCutShort ? null : false);
  };
  const place = (await changedFrame(context, sites, sightings)) ? "inChangedCode" : "elsewhere";
  for (let attempt = 1; attempt <= RERUNS[place]; attempt++) {
    const isAgain = await leaksAt(seen.step, attempt);
    if (isAgain === null) return null;
    if (!isAgain) return leakFinding(context, sites, { ...judged, status: "flaky" });
  }
  if (place === "elsewhere" && (await leaksAt(0, 1)))
    return leakFinding(context, sites, { ...judged, status: "preexisting" });

  // The leak is the series' by now, even if the time runs out before its patch is known.
  const inTime = (step: number): Promise<boolean | null> => orElse(leaksAt(step, 0), null);
  const steps = await bisect([0, seen.step], inTime);
  const mended = seen.step < timeline.tip && (await inTime(timeline.tip)) === false;
  return leakFinding(context, sites, { ...judged, status: "new", steps, mended });
}

/** One finding for each leak, however many tests reach it. With no leak, it runs nothing. */
export async function judgeLeaks(
  context: TestContext,
  plan: Plan,
  trees: Pick<Trees, "listFiles">,
): Promise<LeakVerdicts> {
  const { timeline, settings, progress } = context;
  const sites = new LeakSites(timeline, trees, settings.profile.suite);
  const sightings = await findLeakInRuns(context, plan, sites);
  const atTip = sightings.filter(({ step }) => step === timeline.tip).map(({ site }) => site);
  // An earlier patch's leak that lasts is judged at the tip.
  const distinctLeakInRuns = sightings.filter(
    ({ step, site, all }) => step === timeline.tip || !isAmong(site, all, atTip),
  );
  const leaks = [...groupBy(distinctLeakInRuns, ({ site }) => siteKey(site)).values()];

  const findings = new Map<string, Finding>();
  const leakingRuns: Position[] = [];
  const unjudged = new Map<string, Unjudged>();
  let [blamed, passedOver] = [0, 0];
  let reason: string | undefined;
  for (const [index, leak] of leaks.entries()) {
    const [{ script }] = leak;
    const runsAtTip = leak.filter(({ step }) => step === timeline.tip);
    const isEnough = blamed >= MAX_JUDGED.new || (blamed > 0 && index >= MAX_JUDGED.all);
    if (!isEnough) progress({ kind: "step", text: `Finding out why ${script} leaks` });
    const found = isEnough ? undefined : await orElse(judgeLeak(context, sites, leak), undefined);
    if (found === undefined) {
      if (!isEnough) reason ??= `${script} leaks memory, and there was no time to find out why`;
      passedOver++;
      continue;
    }
    if (found === null) {
      unjudged.set(script, { script, title: null, reason: ENDS_EARLY });
      leakingRuns.push(...runsAtTip.filter((seen) => seen.script === script));
      continue;
    }
    // All that one line leaks is one leak to its author.
    const place = `${found.status} ${found.file ?? found.message}:${found.line}`;
    if (!findings.has(place)) findings.set(place, found);
    if (found.status !== "new") continue;
    blamed++;
    leakingRuns.push(...runsAtTip);
  }
  const remarks = passedOver > 0 ? [`Leaks that were seen and not judged: ${passedOver}.`] : [];
  return { findings: [...findings.values()], leakingRuns, unjudged: [...unjudged.values()], remarks, reason };
}
