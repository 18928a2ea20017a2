import { rangeDiff, takeSnapshot } from "../../repo/range-diff.js";
import type { Applied, Mirror } from "../../repo/types.js";
import { distinct } from "../../util/collections.js";
import { messageOf } from "../../util/errors.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";

const TIME_LIMIT = 60_000;
const MAX_SNAPSHOT_BYTES = 16 * 2 ** 20;
const MAX_DIFF_LENGTH = 2 ** 17;

/** The same for a version, its copies and its retests. */
function versionKey({ input, fingerprint }: Job): string | null {
  return input.kind === "remote" && input.submission.kind === "remote" ? input.submission.head : fingerprint;
}

/** The last version that was applied, and the last of those that is public: the site may have to hide the former. */
function versionsToCompare({ store }: Service, job: Job): number[] {
  const lastOf = (ids: number[]): number[] =>
    ids
      .flatMap((id) => store.jobs.get(id) ?? [])
      .filter((other) => versionKey(other) !== versionKey(job) && store.rangeDiffs.hasSnapshot(other.id))
      .slice(-1)
      .map(({ id }) => id);
  const all = store.jobs.versionsOf(job.id);
  const earlier = all.slice(0, all.indexOf(job.id));
  return distinct([...lastOf(earlier), ...lastOf(earlier.filter((id) => store.jobs.getPublic(id)))]);
}

function shortened(text: string): string {
  if (text.length <= MAX_DIFF_LENGTH) return text;
  return `${text.slice(0, text.lastIndexOf("\n", MAX_DIFF_LENGTH))}\n[The rest is too long, and is left out.]`;
}

async function compare(service: Service, job: Job, applied: Applied, signal: AbortSignal): Promise<void> {
  const { settings, store } = service;
  const snapshot = await takeSnapshot(settings, applied, signal);
  if (snapshot.pack.length > MAX_SNAPSHOT_BYTES) throw new Error("the files that it touches are too large");
  store.rangeDiffs.addSnapshot(job.id, snapshot);
  for (const id of versionsToCompare(service, job)) {
    const earlier = store.rangeDiffs.snapshot(id);
    if (earlier)
      store.rangeDiffs.add(job.id, id, shortened(await rangeDiff(settings, [earlier, snapshot], signal)));
  }
}

/**
 * The mirror for a job's check. Whatever it applies is kept and compared with the version before, at once, as
 * the next version may cut the check short. Trouble with that costs only the range-diff.
 */
export function comparingVersions(service: Service, job: Job, mirror: Mirror, signal: AbortSignal): Mirror {
  const apply: Mirror["apply"] = async (...args) => {
    const outcome = await mirror.apply(...args);
    if (outcome.kind !== "applied") return outcome;
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(new Error("it takes too long")), TIME_LIMIT);
    try {
      await compare(service, job, outcome, AbortSignal.any([signal, late.signal]));
    } catch (error) {
      if (!signal.aborted)
        service.log.warn({ job: job.id, error: messageOf(error) }, "there is no range-diff");
    } finally {
      clearTimeout(timer);
    }
    return outcome;
  };
  return Object.assign(Object.create(mirror), { apply });
}
