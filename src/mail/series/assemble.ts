import { LIMITS } from "../limits.js";
import { behindRelay, isRelay } from "../parse/addresses.js";
import { mergeDeclarations } from "../parse/base-and-prerequisites.js";
import type { MailFacts, Part, Patch, Person, Series } from "../types.js";
import { groupEntries, type PatchGroup } from "./group-patches.js";
import { type ThreadEntry, threadEntries } from "./thread.js";

/** A mail without a prefix is a cover when its sender's patches follow it within this time. */
const BARE_COVER_LEAD = 5 * 60 * 1000;

function toPart({ messageId, subject, references, date, sender }: MailFacts, title: string): Part {
  return { messageId, subject, title, references, date, sender };
}

function toPatch(number: number, { mail, item }: ThreadEntry): Patch {
  const { title, author, paths, raw, damage } = item;
  return { ...toPart(mail, title), number, author, paths, raw, damage };
}

function coverOf(group: PatchGroup): Part | null {
  const cover = group.slots.get(0);
  if (cover) return toPart(cover.mail, cover.item.title);
  const { parent, mail } = group.head;
  if (!parent?.date || !mail.date || parent.owner !== mail.owner) return null;
  const justBefore = Math.abs(mail.date.getTime() - parent.date.getTime()) <= BARE_COVER_LEAD;
  return justBefore && parent.role === "other" && !parent.reply ? toPart(parent, parent.title) : null;
}

function authorOf({ person, sender }: MailFacts, patches: Patch[]): Person {
  if (!isRelay(person)) return person;
  const authors = patches.map((patch) => patch.author);
  return behindRelay(sender, authors) ?? authors.find((author) => !isRelay(author)) ?? person;
}

function isComplete(patches: Patch[], total: number): boolean {
  const { length } = patches;
  return length >= total && length <= LIMITS.patches && patches.at(-1)?.number === length;
}

function toSeries(group: PatchGroup): Series {
  const entries = [...group.slots].sort(([a], [b]) => a - b);
  const patches = entries.filter(([number]) => number > 0).map(([number, entry]) => toPatch(number, entry));
  const first = entries[0]?.[1] ?? group.head;
  const cover = coverOf(group);
  return {
    title: cover?.title ?? first.item.title,
    version: group.version ?? 1,
    rfc: first.item.label.rfc,
    author: authorOf(first.mail, patches),
    cover,
    patches,
    total: group.total,
    complete: isComplete(patches, group.total),
    ...mergeDeclarations(entries.flatMap(([, { item }]) => item.declared ?? [])),
  };
}

/** The patches of `series`, numbered for their places in `earlier`; null unless they are meant to replace some. */
function replacements(group: PatchGroup, series: Series, earlier: Series): Patch[] | null {
  const { above, parent, mail } = group.head;
  const [first, second] = series.patches;
  // An unknown parent may be the cover of a whole new version.
  if (!first || !above || !parent || group.slots.has(0) || isRelay(mail.sender)) return null;
  if (!earlier.complete || earlier.total < 2) return null;
  const answered = earlier.patches.find((patch) => patch.messageId === above.mail.messageId);
  if (series.total === 1)
    return answered?.title === first.title ? [{ ...first, number: answered.number }] : null;
  if (series.complete || series.total !== earlier.total) return null;
  if (group.version !== null && group.version < earlier.version) return null;
  if (first.number === 1) {
    // A new version without a cover starts so too, and then hangs its other parts below the first.
    const chained = second !== undefined && group.head.hasBelow;
    return answered?.number === 1 && !chained ? series.patches : null;
  }
  const sameTitle = earlier.patches[first.number - 1]?.title === first.title;
  return answered?.number === first.number || sameTitle ? series.patches : null;
}

/** Fills up a reroll of some patches with the rest of the version before it. */
function carryOver(series: Series, fresh: Patch[], before: Series): Series {
  const kept = before.patches.filter(({ number }) => !fresh.some((patch) => patch.number === number));
  const patches = [...kept, ...fresh].sort((a, b) => a.number - b.number);
  return {
    ...before,
    ...mergeDeclarations([before, series]),
    version: Math.max(series.version, before.version),
    cover: null,
    patches,
    complete: isComplete(patches, before.total),
    carried: kept.map(({ number }) => number),
  };
}

/** The series in `mails`, oldest first. Neither their order nor copies among them change the result. */
export function assemble(mails: readonly MailFacts[]): Series[] {
  const all: Series[] = [];
  // Partial rerolls of one version add up, whichever of them each answers.
  const lines = new Map<Series, { latest: Series }>();
  for (const group of groupEntries(threadEntries(mails))) {
    const series = toSeries(group);
    const earlier = group.previous && all[group.previous.serial];
    const fresh = earlier && replacements(group, series, earlier);
    if (!earlier || !fresh) {
      all.push(series);
      continue;
    }
    const line = lines.get(earlier) ?? { latest: earlier };
    line.latest = carryOver(series, fresh, line.latest);
    lines.set(earlier, line).set(line.latest, line);
    all.push(line.latest);
  }
  return all;
}
