import type { MailFacts, Series } from "../types.js";
import { ownParts } from "./summary.js";

function isBelow(series: Series, other: Series): boolean {
  const above = new Set(ownParts(series)[0]?.references);
  return ownParts(other).some(({ messageId }) => messageId !== null && above.has(messageId));
}

function shareMostPatches(a: Series, b: Series): boolean {
  const titles = new Set(a.patches.map(({ title }) => title));
  const shared = b.patches.filter(({ title }) => titles.has(title)).length;
  return shared * 2 > Math.max(a.patches.length, b.patches.length);
}

/** Whether two are versions of one series. Nobody can supersede somebody else's. */
export function areVersions(a: Series, b: Series): boolean {
  if (a.author.address.toLowerCase() !== b.author.address.toLowerCase()) return false;
  // `git format-patch` gives every cover the same title until it is filled in.
  if ((a.title === b.title && !a.title.includes("SUBJECT HERE")) || shareMostPatches(a, b)) return true;
  return (a.version > b.version && isBelow(a, b)) || (b.version > a.version && isBelow(b, a));
}

/** The versions of `series` in `all`, which is oldest first: by number, then by age. Titles may drift. */
export function versionsOf(series: Series, all: readonly Series[]): Series[] {
  const versions = new Set([series]);
  for (const member of versions) {
    for (const other of all) if (!versions.has(other) && areVersions(member, other)) versions.add(other);
  }
  return all.filter((one) => versions.has(one)).sort((a, b) => a.version - b.version);
}

export function seriesWithMail(id: string, all: readonly Series[]): Series[] {
  return all.filter((series) => ownParts(series).some((part) => part.messageId === id));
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
