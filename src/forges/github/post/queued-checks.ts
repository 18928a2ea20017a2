import type { DaemonApi } from "../../../daemon/extension.js";
import type { JobData } from "../pull.js";
import { type PullAddress, pullName } from "../pull-address.js";
import type { Progress } from "./check-run.js";
import { progressPost } from "./posts.js";

/** Followed by a job's id: the jobs that a pull request shows as queued. */
const SHOWN = "queued ";

interface Target {
  pull: PullAddress;
  head: string;
}

function placeOf({ pull, head }: Target): string {
  return `${pullName(pull)} ${head}`;
}

function unfinishedTargets(daemon: DaemonApi): Map<string, Target> {
  const targets = new Map<string, Target>();
  for (const { id, submission, data } of daemon.unfinished()) {
    const { repo, number } = data as JobData;
    if (submission.kind === "remote") targets.set(id, { pull: { repo, number }, head: submission.head });
  }
  return targets;
}

/**
 * Shows each new job as queued, and closes the check of each that ended without a report. It compares
 * with the queue, so it does not matter which part of the bot, or which process, began or ended a job.
 */
export function syncQueuedChecks(daemon: DaemonApi): void {
  const { state, settings } = daemon;
  const post = (id: string, target: Target, stage: Progress["stage"], title: string): boolean =>
    daemon.enqueue(progressPost(target, { name: settings.config.github.checkName, stage, title }, id));
  daemon.transaction(() => {
    const unfinished = unfinishedTargets(daemon);
    const stillQueued = new Set([...unfinished.values()].map(placeOf));
    for (const key of state.keys(SHOWN)) {
      const id = key.slice(SHOWN.length);
      if (unfinished.delete(id)) continue;
      const target = state.get<Target>(key);
      state.delete(key);
      if (!target || stillQueued.has(placeOf(target))) continue;
      post(id, target, "cancelled", `Not checked: ${daemon.whyUnchecked(id) ?? "the bot gave up"}.`);
    }
    // "Queued" is no news by the time it is approved, and would stay for good if the result then is not.
    if (settings.config.reply.mode !== "live") return;
    for (const [id, target] of unfinished) {
      state.set(SHOWN + id, target);
      post(id, target, "queued", "Queued. The result will appear here.");
    }
  });
}

/** The job's result takes the place of "queued". */
export function forgetQueuedCheck({ state }: DaemonApi, jobId: string): void {
  state.delete(SHOWN + jobId);
}
