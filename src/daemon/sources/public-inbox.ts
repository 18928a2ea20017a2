import { join } from "node:path";
import { withoutCredentials } from "../../repo/git/git.js";
import { Epoch, type EpochCommit } from "./public-inbox-epoch.js";
import { ARCHIVE_SOURCE, type Inbox, type MailSource } from "./source.js";

const FIRST_DEPTH = 64;
/** A commit's time comes from the mail's headers, so one old time does not mean that the rest are old. */
const OLD_RUN = 16;
const CLOCK_SLACK = 2 * 24 * 60 * 60 * 1000;
/** The local copy starts afresh after this many fetches, which keeps it small. */
const FETCHES_PER_COPY = 200;

interface Cursor {
  /** Null for a version 1 inbox, which is one repository. */
  epoch: number | null;
  /** The last commit that is stored; null at the start of an epoch. */
  commit: string | null;
  /** When that was. */
  time: number;
  /** The latest commit time so far. Releases before this field go by `time`. */
  newest?: number;
  /** While the archive lacks `commit`: the last commit that was read of the history that it serves instead. */
  detour?: string | undefined;
  /** Still passing over what was there at the first start. */
  starting: boolean;
}

/** Fetches ever deeper, until `enough` or the whole epoch. */
async function history(epoch: Epoch, enough: (entries: EpochCommit[]) => boolean): Promise<EpochCommit[]> {
  for (let depth = FIRST_DEPTH; ; depth *= 8) {
    const entries = await epoch.fetch(depth);
    if (entries.length < depth || enough(entries)) return entries;
  }
}

function startsBefore(entries: EpochCommit[], cutoff: number): boolean {
  return entries.slice(0, OLD_RUN).every(({ time }) => time < cutoff);
}

/**
 * The archive may lack the cursor's commit: a replica lags, or a purge has rewritten history. Then only what
 * is above the time floor is read, and the cursor stays until the archive has something newer than it.
 * Mail that is read again is known by its Message-ID.
 */
async function takeEpoch(epoch: Epoch, inbox: Inbox, cursor: Cursor): Promise<void> {
  const floor = Math.max(inbox.cutoff, (cursor.newest ?? cursor.time) - CLOCK_SLACK);
  const position = (entries: EpochCommit[], wanted: string | null | undefined): number =>
    entries.findIndex(({ commit }) => commit === wanted);
  const entries = await history(epoch, (fetched) => {
    if (cursor.commit === null) return cursor.starting && startsBefore(fetched, inbox.cutoff);
    const known = Math.max(position(fetched, cursor.commit), position(fetched, cursor.detour));
    return known >= 0 || startsBefore(fetched, floor);
  });
  let lost = cursor.commit !== null && position(entries, cursor.commit) < 0;
  const cutoff = lost ? floor : cursor.starting ? inbox.cutoff : Number.NEGATIVE_INFINITY;
  const fresh = entries
    .slice(position(entries, lost ? cursor.detour : cursor.commit) + 1)
    .map((entry) => (entry.time < cutoff ? { ...entry, blob: null } : entry));
  for await (const { arrivals, covered } of epoch.read(fresh)) {
    const [now, before] = [Date.now(), cursor.newest ?? cursor.time];
    // A time in the future is a sender's wrong clock.
    const newest = Math.max(before, ...covered.map(({ time }) => time).filter((time) => time <= now));
    const last = covered.at(-1)?.commit;
    lost &&= newest === before;
    const moved = {
      ...cursor,
      ...(lost ? { detour: last } : { commit: last, detour: undefined, time: now, newest }),
    };
    inbox.store(arrivals, () => inbox.state.set("cursor", moved));
    Object.assign(cursor, moved);
  }
}

/** Follows a public-inbox through its Git repositories, which keep mail whole and in order of arrival. */
export function publicInboxSource(config: { url: string; poll: number }, directory: string): MailSource {
  const url = config.url.replace(/\/+$/, "");
  let fetches = 0;

  const noInbox = (): Error =>
    new Error(`${withoutCredentials(url)} serves no public-inbox that can be cloned`);
  const openEpoch = (number: number | null, signal: AbortSignal): Epoch =>
    new Epoch(number === null ? url : `${url}/${number}`, join(directory, `${number ?? "v1"}.git`), signal);

  async function probe(signal: AbortSignal): Promise<string> {
    if (((await openEpoch(0, signal).tip()) ?? (await openEpoch(null, signal).tip())) === null)
      throw noInbox();
    return withoutCredentials(url);
  }

  async function read(inbox: Inbox, signal: AbortSignal): Promise<void> {
    const epochAt = (number: number | null): Epoch => openEpoch(number, signal);

    /** The newest epoch that began before the cutoff. */
    async function firstEpoch(): Promise<number | null> {
      let count = 0;
      while ((await epochAt(count).tip()) !== null) count++;
      if (count === 0) return null;
      for (let number = count - 1; number > 0; number--) {
        if (!(await epochAt(number).tip())) continue;
        const isOld = (entries: EpochCommit[]): boolean => startsBefore(entries, inbox.cutoff);
        if (isOld(await history(epochAt(number), isOld))) return number;
      }
      return 0;
    }

    const stored = inbox.state.get<Cursor>("cursor");
    const cursor = stored ?? { epoch: await firstEpoch(), commit: null, time: 0, newest: 0, starting: true };
    for (;;) {
      const epoch = epochAt(cursor.epoch);
      // Asked first: once the next epoch exists, this one gets no more mail.
      const closed = cursor.epoch !== null && (await epochAt(cursor.epoch + 1).tip()) !== null;
      const tip = await epoch.tip();
      if (tip === null) throw noInbox();
      if (tip !== "" && tip !== cursor.commit && tip !== cursor.detour) {
        if (++fetches % FETCHES_PER_COPY === 0) epoch.remove();
        await takeEpoch(epoch, inbox, cursor).catch((error: unknown) => {
          // A crash may have left it with a stale lock or half a pack.
          epoch.remove();
          throw error;
        });
      }
      if (!closed) break;
      epoch.remove();
      Object.assign(cursor, { epoch: (cursor.epoch ?? 0) + 1, commit: null, detour: undefined });
      inbox.state.set("cursor", cursor);
    }
    if (cursor.starting) inbox.state.set("cursor", { ...cursor, starting: false });
  }

  return { name: ARCHIVE_SOURCE, identity: url, poll: config.poll, probe, read };
}
