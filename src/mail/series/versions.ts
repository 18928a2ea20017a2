import type { MailFacts, Series } from "../types.js";
import { idsAbove, ownParts } from "./summary.js";

function isBelow(series: Series, other: Series): boolean {
  const above = new Set(idsAbove(series));
  return ownParts(other).some(({ messageId }) => messageId !== null && above.has(messageId));
}

function shareMostPatches(a: Series, b: Series): boolean {
  const titles = new Set(a.patches.map(({ title }) => title));
  const shared = b.patches.filter(({ title }) => titles.has(title)).length;
  return shared * 2 > Math.max(a.patches.length, b.patches.length);
}

/** The count starts again when an RFC becomes a patch. */
function succeeds(series: Series, other: Series): boolean {
  const isLater = series.version > other.version || (other.rfc && !series.rfc && series.cover !== null);
  return isLater && !series.onTop && isBelow(series, other);
}

/** Whether two are versions of one series. Nobody can supersede somebody else's. */
export function areVersions(a: Series, b: Series): boolean {
  if (a.author.address.toLowerCase() !== b.author.address.toLowerCase()) return false;
  // `git format-patch` gives every cover the same title until it is filled in.
  if ((a.title === b.title && !a.title.includes("SUBJECT HERE")) || shareMostPatches(a, b)) return true;
  return (Boolean(a.changeId) && a.changeId === b.changeId) || succeeds(a, b) || succeeds(b, a);
}

/**
 * The versions of `series` in `all`, oldest first as `all` is. Titles may drift, and numbers start again.
 * A cover alone counts only while no version has a patch.
 */
export function versionsOf(series: Series, all: readonly Series[]): Series[] {
  const versions = new Set([series]);
  for (const member of versions) {
    for (const other of all) if (!versions.has(other) && areVersions(member, other)) versions.add(other);
  }
  const found = withPatches(all.filter((one) => versions.has(one)));
  const dated = found.every((one) => !one.unsent && ownParts(one)[0]?.date);
  return dated ? found : found.sort((a, b) => a.version - b.version);
}

/** Those that have patches; all if none has. */
export function withPatches(all: Series[]): Series[] {
  return all.some(({ patches }) => patches.length > 0)
    ? all.filter(({ patches }) => patches.length > 0)
    : all;
}

export function seriesWithMail(id: string, all: readonly Series[]): Series[] {
  return all.filter((series) => ownParts(series).some((part) => part.messageId === id));
}

/** Of two senders' mails with one id, nothing tells which is meant. */
export function onlySeriesWithMail(id: string, all: readonly Series[]): Series | undefined {
  const holders = seriesWithMail(id, all);
  return holders.length === 1 ? holders[0] : undefined;
}

/** The version that b4's "change-id:v2" names, or the newest for a change id alone. */
export function seriesWithChangeId(named: string, all: readonly Series[]): Series | undefined {
  const [, changeId, version] = /^(.*?)(?::v(\d+))?$/.exec(named) ?? [];
  return all.findLast(
    (series) =>
      series.complete && series.changeId === changeId && Number(version ?? series.version) === series.version,
  );
}

/**
 * The series that have the mail as a part; else those nearest above it, for a review;
 * else those below it, for a bug report.
 */
export function seriesAround(id: string, mails: readonly MailFacts[], all: readonly Series[]): Series[] {
  const seen = new Set([id]);
  for (const current of seen) {
    const found = seriesWithMail(current, all);
    if (found.length > 0) return found;
    const mail = mails.find(({ messageId }) => messageId === current);
    for (const above of mail?.references.toReversed() ?? []) if (seen.size < 200) seen.add(above);
  }
  const below = (ids: Set<string>): Series[] =>
    all.filter((series) => ownParts(series)[0]?.references.some((above) => ids.has(above)));
  const direct = below(new Set([id]));
  return direct.length > 0 ? direct : below(seen);
}
