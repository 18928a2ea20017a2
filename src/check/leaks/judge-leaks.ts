import type { Trees } from "../../repo/types.js";
import type { Finding } from "../../report/types.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { distinct, type Group, groupBy } from "../../util/collections.js";
import { settleAll } from "../../util/promises.js";
import type { Plan } from "../plan.js";
import { builds, type Position, type TestContext, taskAt } from "../testing/test-context.js";
import { bisect } from "../verdict/bisect.js";
import { orElse } from "../verdict/cannot-judge.js";
import { type LeakInRun, leakFinding } from "./leak-finding.js";
import { isAmong, LeakSites, siteKey } from "./leak-sites.js";

/** Each costs several runs under the sanitizer. */
const MAX_JUDGED = { new: 5, all: 20 };
const MAX_BASE_SCRIPTS = 3;

export interface LeakVerdicts {
  findings: Finding[];
  /** The runs at the tip that have a leak for which the series is blamed. */
  leakingRuns: Position[];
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

/** Null when the base's runs all ended too early to tell. */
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
    return isAmong(seen.site, seen.all, await sites.in(result, step)) || (result.problem ? null : false);
  };
  if (!(await leaksAt(seen.step, 1))) return leakFinding(context, sites, { ...judged, status: "flaky" });
  const steps = await bisect([0, seen.step], (step) => leaksAt(step, 0));
  const mended = seen.step < timeline.tip && (await leaksAt(timeline.tip, 0)) === false;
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
  let [blamed, unjudged] = [0, 0];
  let reason: string | undefined;
  for (const [index, leak] of leaks.entries()) {
    const isEnough = blamed >= MAX_JUDGED.new || (blamed > 0 && index >= MAX_JUDGED.all);
    if (!isEnough) progress({ kind: "step", text: `Finding out why ${leak[0].script} leaks` });
    const found = isEnough ? null : await orElse(judgeLeak(context, sites, leak), undefined);
    if (found === undefined)
      reason ??= `${leak[0].script} leaks memory, and there was no time to find out why`;
    if (!found) {
      unjudged++;
      continue;
    }
    // All that one line leaks is one leak to its author.
    const place = `${found.status} ${found.file ?? found.message}:${found.line}`;
    if (!findings.has(place)) findings.set(place, found);
    if (found.status !== "new") continue;
    blamed++;
    leakingRuns.push(...leak.filter(({ step }) => step === timeline.tip));
  }
  const remarks = unjudged > 0 ? [`Leaks that were seen and not judged: ${unjudged}.`] : [];
  return { findings: [...findings.values()], leakingRuns, remarks, reason };
}
