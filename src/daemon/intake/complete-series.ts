import type { Settings } from "../../config/settings.js";
import { LIMITS } from "../../mail/limits.js";
import { assemble } from "../../mail/series/assemble.js";
import { ownParts } from "../../mail/series/summary.js";
import type { MailFacts, Series } from "../../mail/types.js";
import type { Service } from "../service.js";
import type { StoredMail } from "../store/mails.js";
import { bytesInMemory, type ParsedMailCache } from "./parsed-mail-cache.js";

/** Of one sender's waiting mail, only the newest is looked at. */
const MAX_MAILS = 2 * LIMITS.patches;
const MAX_BYTES = 64 * 2 ** 20;
/** Whoever polls IMAP more seldom than this relies on IDLE. */
const MAX_IMAP_POLL = 5 * 60_000;

export interface CompleteSeries {
  series: Series;
  account: string;
  /** The waiting mails that it uses up. */
  parts: number[];
  /** Those, and the others without which it would not assemble the same way. */
  mails: number[];
}

interface Waiting {
  stored: StoredMail;
  facts: MailFacts;
}

async function loadWaiting(
  { store }: Service,
  cache: ParsedMailCache,
  family: string,
): Promise<Map<string | null, Waiting>> {
  const waiting = new Map<string | null, Waiting>();
  let bytes = 0;
  for (const stored of store.mails.waiting(family, MAX_MAILS).reverse()) {
    const facts = await cache.get(stored.id);
    bytes += facts ? bytesInMemory(facts) : 0;
    if (bytes > MAX_BYTES) break;
    if (facts) waiting.set(stored.messageId, { stored, facts });
  }
  return waiting;
}

/** The mails that parts without a cover answer, and the sender's nearest series above them. */
async function loadContext(
  { store }: Service,
  cache: ParsedMailCache,
  series: Series,
  account: string,
): Promise<Map<number, MailFacts>> {
  const context = new Map<number, MailFacts>();
  if (series.cover || !series.patches[0]?.references.length) return context;
  const ids = new Set<number>();
  for (const { references } of series.patches) {
    for (const mail of store.mails.byMessageId(references.at(-1) ?? "")) {
      if (mail.state === "discussion" && (mail.account ?? account) === account) ids.add(mail.id);
    }
  }
  for (const id of series.patches[0]?.references.toReversed() ?? []) {
    const above = store.mails.byMessageId(id).find((mail) => mail.account === account && mail.jobId !== null);
    const input = above && store.jobs.get(above.jobId ?? 0)?.input;
    if (input?.kind !== "mail") continue;
    for (const mail of input.mails) ids.add(mail);
    break;
  }
  for (const id of [...ids].slice(-MAX_MAILS)) {
    const facts = await cache.get(id);
    if (facts) context.set(id, facts);
  }
  return context;
}

/** A cover that just missed one poll needs the next to end. */
function coverWaitOf({ config: { queue, sources } }: Settings): number {
  const imap = Math.min(sources.imap?.poll ?? 0, MAX_IMAP_POLL);
  return Math.max(
    queue.coverWait,
    2 * Math.max(imap, sources.publicInbox?.poll ?? 0, sources.maildir?.poll ?? 0),
  );
}

/** A part answers a mail that the series knows nothing of: a server rewrote its ids, or it belongs elsewhere. */
function spansThreads(series: Series): boolean {
  const [first, ...others] = ownParts(series);
  const known = new Set([
    first?.messageId,
    ...(first?.references ?? []),
    ...others.map(({ messageId }) => messageId),
  ]);
  return others.some(({ references }) => references.length > 0 && !references.some((id) => known.has(id)));
}

/** How long to wait for mail that would change a series that looks complete. */
function waitTimeFor({ settings, store }: Service, series: Series, first: MailFacts | undefined): number {
  // One sender may have two series under way, whose mails overtake each other.
  if (series.carried || spansThreads(series)) return settings.config.queue.rerollWait;
  const parent = series.patches[0]?.references.at(-1);
  const numbered = (first?.items[0]?.label.number ?? null) !== null;
  if (series.cover || parent === undefined || !numbered) return 0;
  // The cover has the base-commit line, and mail can overtake mail.
  return store.mails.byMessageId(parent).some(({ state }) => state !== "ignored") ? 0 : coverWaitOf(settings);
}

/** The complete series among a family's waiting mails, and when to look again for those that may yet change. */
export async function findCompleteSeries(
  service: Service,
  cache: ParsedMailCache,
  family: string,
): Promise<{ completed: CompleteSeries[]; lookAgain: number | null }> {
  const waiting = await loadWaiting(service, cache, family);
  const account = family.slice(family.indexOf(" ") + 1);
  const waitingOf = (series: Series): Waiting[] => [
    ...new Set(ownParts(series).flatMap(({ messageId }) => waiting.get(messageId) ?? [])),
  ];
  const completed: CompleteSeries[] = [];
  let lookAgain: number | null = null;
  for (const alone of assemble([...waiting.values()].map(({ facts }) => facts))) {
    const own = waitingOf(alone);
    const [first] = alone.patches;
    const context = await loadContext(service, cache, alone, account);
    const hasFirstPatch = (other: Series): boolean =>
      ownParts(other).some(({ messageId }) => messageId === first?.messageId);
    const series =
      context.size === 0
        ? alone
        : assemble([...context.values(), ...own.map(({ facts }) => facts)]).find(hasFirstPatch);
    if (!series?.complete || series.patches.length === 0) continue;
    const lastArrival = Math.max(...own.map(({ stored }) => stored.receivedAt));
    const waitTime = waitTimeFor(service, series, own[0]?.facts);
    if (waitTime > 0 && lastArrival + waitTime > service.store.now()) {
      lookAgain = Math.min(lookAgain ?? Number.POSITIVE_INFINITY, lastArrival + waitTime);
      continue;
    }
    const parts = own.map(({ stored }) => stored.id);
    completed.push({ series, account, parts, mails: [...context.keys(), ...parts] });
  }
  return { completed, lookAgain };
}
