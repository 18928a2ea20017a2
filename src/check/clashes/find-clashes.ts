import { Unknown } from "../../engine/outcome.js";
import { findEarlierVersions, type SeriesIdentity } from "../../repo/merge/earlier-versions.js";
import { TrialMerges } from "../../repo/merge/trial-merges.js";
import type { Finding, Remark, TrialMerge } from "../../report/types.js";
import { distinct } from "../../util/collections.js";
import { messageOf } from "../../util/errors.js";
import { matcher } from "../../util/globs.js";
import type { PlannedSeries } from "../plan.js";
import { remarksOnTip } from "../recheck.js";
import type { CheckContext, CheckOptions } from "../types.js";
import { BranchesInFlight } from "./branches-in-flight.js";
import { clashFindings } from "./clash-findings.js";
import { type BranchTip, integrationTips } from "./integration-tips.js";
import { BranchTrial, type Extent } from "./try-branch.js";
import type { ClashContext, PlacedClash } from "./types.js";

export const OUT_OF_TIME = new Unknown("time", "the time ran out");

export interface Clashes {
  findings: Finding[];
  trialMerges: TrialMerge[];
  remarks: Remark[];
}

async function identityOf(
  { submission, applied }: PlannedSeries,
  { settings, mirror }: CheckContext,
): Promise<SeriesIdentity> {
  const { cover = null, patches = [] } = submission.kind === "mail" ? submission.series : {};
  const mails = [...(cover ? [cover] : []), ...patches];
  const { notes } = settings.profile.clashes;
  return {
    base: applied.base.commit,
    tip: applied.patches.at(-1)?.commit ?? applied.start,
    messageIds: mails.flatMap(({ messageId, references }) => [
      ...(messageId ? [messageId] : []),
      ...references,
    ]),
    notes: notes && mails.length > 0 ? await mirror.resolve(notes).catch(() => null) : null,
  };
}

/** Tries the least stable branch, which mostly has all the others' topics, and goes on only when it must. */
async function tryBranches(
  series: PlannedSeries,
  outer: ClashContext,
  options: CheckOptions,
): Promise<Clashes> {
  const { settings, mirror, progress, budget } = outer;
  const { start } = series.applied;
  // What was confirmed in time is still written up when the time is over.
  const merger = mirror.merger(outer.signal);
  const inFlight = new BranchesInFlight(merger, integrationTips(outer), start);
  const identity = await identityOf(series, outer);
  const [{ tip }, main] = [identity, await mirror.mainTip()];
  const trialMerges: TrialMerge[] = [];
  const clashes: PlacedClash[] = [];
  const remarks: Remark[] = [];

  const tryBranch = async (named: BranchTip): Promise<Extent & { found: PlacedClash[] }> => {
    let trial: BranchTrial | undefined;
    const run = async (): Promise<Extent> => {
      const branch = await inFlight.read(named);
      const limited = mirror.merger(budget.signal);
      const earlierVersions = await findEarlierVersions(limited.git, branch, identity);
      const isList = matcher(settings.profile.clashes.lists);
      const trials = new TrialMerges({ merger: limited, branch, start, tip, earlierVersions, isList });
      trial = new BranchTrial(trials, series, outer, options);
      return trial.run();
    };
    const extent = await run().catch((error: unknown): Extent => {
      if (process.env.PATCHTAP_DEBUG) console.error(error);
      return { conclusive: false, reason: budget.over?.reason ?? messageOf(error) };
    });
    const found: PlacedClash[] = [];
    for (const clash of trial?.clashes ?? []) if (!(await inFlight.isSync(clash.entry))) found.push(clash);
    if (named.tip === main && found.length === 0)
      remarks.push(...remarksOnTip(main, named.name, trial?.faults ?? []));
    if (found.length === (trial?.clashes.length ?? 0)) return { ...extent, found };
    return { conclusive: false, reason: "what clashes came from a more stable branch", found };
  };

  if (await merger.isAncestor(tip, main)) return { findings: [], trialMerges, remarks };
  const covered: string[] = [];
  for (const named of inFlight.tips.toReversed()) {
    if (!(await inFlight.hasMoreThan(named, covered))) continue;
    progress?.({ kind: "step", text: `Trying a merge into ${named.name}` });
    const began = performance.now();
    const { conclusive, reason, found } = await tryBranch(named);
    const result = found.length > 0 ? "clash" : conclusive ? "clean" : "not tried";
    const seconds = Math.round((performance.now() - began) / 100) / 10;
    trialMerges.push({ branch: named.name, commit: named.tip, result, reason, seconds });
    clashes.push(...found);
    if (conclusive) covered.push(named.tip);
    if (budget.over) break;
  }
  const branches = distinct([...settings.profile.clashes.branches, ...inFlight.tips.map(({ name }) => name)]);
  const scene = { merger, tip, branches, branchOf: (commit: string) => inFlight.mostStableWith(commit) };
  return { findings: await clashFindings(scene, clashes), trialMerges, remarks };
}

/** Merges a series into the integration branches. It never throws. */
export async function findClashes(
  series: PlannedSeries,
  context: ClashContext,
  options: CheckOptions,
): Promise<Clashes> {
  const tips = integrationTips(context).filter(({ tip }) => tip !== series.applied.base.commit);
  const nothing = { findings: [], trialMerges: [], remarks: [] };
  const budget = context.budget.child().cap(context.settings.config.clashes.limit, OUT_OF_TIME);
  try {
    return tips.length > 0 ? await tryBranches(series, { ...context, budget }, options) : nothing;
  } catch (error) {
    if (process.env.PATCHTAP_DEBUG) console.error(error);
    const untried = { result: "not tried", reason: messageOf(error), seconds: 0 } as const;
    return {
      ...nothing,
      trialMerges: tips.slice(-1).map(({ name, tip }) => ({ branch: name, commit: tip, ...untried })),
    };
  } finally {
    budget.end();
  }
}
