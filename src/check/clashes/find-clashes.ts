import { findEarlierVersions, type SeriesIdentity } from "../../repo/merge/earlier-versions.js";
import { TrialMerges } from "../../repo/merge/trial-merges.js";
import type { Finding, TrialMerge } from "../../report/types.js";
import { messageOf } from "../../util/errors.js";
import { matcher } from "../../util/globs.js";
import type { CheckContext, CheckOptions } from "../types.js";
import { BranchesInFlight } from "./branches-in-flight.js";
import { clashFindings } from "./clash-findings.js";
import { type BranchTip, integrationTips } from "./integration-tips.js";
import { BranchTrial, type Extent } from "./try-branch.js";
import type { PassedSeries, PlacedClash } from "./types.js";

/** Milliseconds of `limits.series` that are kept for stopping what runs, and for writing up. */
const MAX_RESERVE = 60_000;

export interface Clashes {
  findings: Finding[];
  trialMerges: TrialMerge[];
}

async function identityOf(
  { submission, applied }: PassedSeries,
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
  series: PassedSeries,
  outer: CheckContext,
  options: CheckOptions,
  limit: AbortSignal,
): Promise<Clashes> {
  const { settings, mirror, progress } = outer;
  const { start } = series.applied;
  const signal = AbortSignal.any([limit, ...(outer.signal ? [outer.signal] : [])]);
  // What was confirmed in time is still written up when the time is over.
  const merger = mirror.merger(outer.signal);
  const inFlight = new BranchesInFlight(merger, integrationTips(outer), start);
  const identity = await identityOf(series, outer);
  const { tip } = identity;
  const trialMerges: TrialMerge[] = [];
  const clashes: PlacedClash[] = [];

  const tryBranch = async (named: BranchTip): Promise<Extent & { found: PlacedClash[] }> => {
    let trial: BranchTrial | undefined;
    const run = async (): Promise<Extent> => {
      const branch = await inFlight.read(named);
      const limited = mirror.merger(signal);
      const earlierVersions = await findEarlierVersions(limited.git, branch, identity);
      const isList = matcher(settings.profile.clashes.lists);
      const trials = new TrialMerges({ merger: limited, branch, start, tip, earlierVersions, isList });
      trial = new BranchTrial(trials, series, options);
      return trial.run({ ...outer, signal });
    };
    const extent = await run().catch((error: unknown): Extent => {
      if (process.env.PATCHTAP_DEBUG) console.error(error);
      return { conclusive: false, reason: limit.aborted ? "the time ran out" : messageOf(error) };
    });
    const found: PlacedClash[] = [];
    for (const clash of trial?.clashes ?? []) if (!(await inFlight.isSync(clash.entry))) found.push(clash);
    if (found.length === (trial?.clashes.length ?? 0)) return { ...extent, found };
    return { conclusive: false, reason: "what clashes came from a more stable branch", found };
  };

  if (await merger.isAncestor(tip, await mirror.mainTip())) return { findings: [], trialMerges };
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
    if (signal.aborted) break;
  }
  const { branches } = settings.profile.clashes;
  const scene = { merger, tip, branches, branchOf: (commit: string) => inFlight.mostStableWith(commit) };
  return { findings: await clashFindings(scene, clashes), trialMerges };
}

/** Merges a series that has passed into the integration branches. It never throws, and ends before `options.deadline`. */
export async function findClashes(
  series: PassedSeries,
  context: CheckContext,
  options: CheckOptions,
): Promise<Clashes> {
  const stop = new AbortController();
  const { limits, clashes } = context.settings.config;
  const left = (options.deadline ?? Number.POSITIVE_INFINITY) - performance.now();
  const allowed = Math.min(clashes.limit, left - Math.min(limits.series / 10, MAX_RESERVE));
  const timer = setTimeout(() => stop.abort(), Math.max(0, allowed));
  try {
    return await tryBranches(series, context, options, stop.signal);
  } catch (error) {
    if (process.env.PATCHTAP_DEBUG) console.error(error);
    const reason = messageOf(error);
    const last = integrationTips(context).slice(-1);
    return {
      findings: [],
      trialMerges: last.map(({ name, tip }) => ({
        branch: name,
        commit: tip,
        result: "not tried",
        reason,
        seconds: 0,
      })),
    };
  } finally {
    clearTimeout(timer);
  }
}
