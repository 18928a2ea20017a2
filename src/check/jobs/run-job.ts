import type { Job, Judgement, State } from "../../engine/job.js";
import { judge, stateOnBase } from "../../engine/judge.js";
import { isUnknown, type Outcome, type Unknown } from "../../engine/outcome.js";
import { finding } from "../../report/finding.js";
import type { Finding, Remark, Report } from "../../report/types.js";
import type { Timeline } from "../timeline.js";
import type { JobContext } from "./context.js";

/** A finding, and the means to look for it in any other commit. */
export interface Lead {
  finding: Finding;
  stateOn(commit: string): Promise<Outcome<State>>;
}

/** One job's part of the report. */
export interface Results extends Partial<Omit<Report, "remarks">> {
  findings: Finding[];
  remarks?: Remark[];
  /** Why something could not be run or judged. `reason` says the same of the first that rules out a pass. */
  unknowns?: Unknown[];
  leads?: Lead[];
}

/** Lists are joined; of anything else, the first counts. */
export function mergeResults(parts: readonly Results[]): Results {
  const merged: Record<string, unknown> = {};
  for (const [field, value] of parts.flatMap(Object.entries)) {
    const known = merged[field];
    merged[field] = Array.isArray(known) ? known.concat(value ?? []) : (known ?? value);
  }
  return { findings: [], ...merged };
}

const LATER_ACTIONS = { absent: "fixes", missing: "removes", skipped: "skips", marked: "marks" } as const;

function blame(timeline: Timeline, { culprits, later }: Judgement<unknown>): Partial<Finding> {
  const patches = culprits.map((step) => timeline.patch(step));
  const action = later && LATER_ACTIONS[later.state];
  return {
    ...(patches.length > 1 ? { suspects: patches } : { patch: patches[0] ?? null }),
    ...(action && { later: { action, patch: later.step === null ? null : timeline.patch(later.step) } }),
    ...((action === "fixes" || action === "removes") && { mended: true }),
  };
}

/** Has a job judged, and writes up the judgements. */
export async function runJob<Problem>(context: JobContext, job: Job<Problem, JobContext>): Promise<Results> {
  const { timeline, tasks } = context;
  const { judgements, gaps } = await judge(job, context);
  const parts = judgements.map(async (judged): Promise<Results> => {
    const description = await job.describe({ ...context, tasks: tasks.urgent() }, judged, judgements);
    if (!description) return { findings: [] };
    const { status, counts } = judged;
    if (isUnknown(status)) {
      const { script = null, title = null } = description;
      const open = { script: script ?? job.name, title, reason: status.reason, counts };
      const reason = status.blocksVerdict ? `${open.script} could not be judged, as ${open.reason}` : null;
      return {
        findings: [],
        unknowns: [status],
        reason,
        unjudged: status.cause === "declined" ? [] : [open],
      };
    }
    const found = finding({ ...description, status, counts, ...blame(timeline, judged) });
    const stateOn: Lead["stateOn"] = (commit) =>
      stateOnBase(job, { ...context, timeline: timeline.withBase(commit) }, judged);
    return { findings: [found], leads: [{ finding: found, stateOn }] };
  });
  const reason = gaps.find(({ blocksVerdict }) => blocksVerdict)?.reason;
  return mergeResults([...(await Promise.all(parts)), { findings: [], unknowns: gaps, reason }]);
}
