import { behindRelay, isRelay } from "../parse/addresses.js";
import { mergeDeclarations } from "../parse/base-and-prerequisites.js";
import type { MailFacts, Part, Patch, Person, Series } from "../types.js";
import { groupEntries, type PatchGroup } from "./group-patches.js";
import { joinMixedVersions } from "./mixed-versions.js";
import { carryOver, replacements } from "./partial-reroll.js";
import { isRun } from "./summary.js";
import { SEND_WINDOW, type ThreadEntry, threadEntries } from "./thread.js";

/** A mail without a prefix is a cover when its sender's patches follow it within this time. */
const BARE_COVER_LEAD = 5 * 60 * 1000;

function toPart({ messageId, subject, references, date, sender }: MailFacts, title: string): Part {
  return { messageId, subject, title, references, date, sender };
}

function toPatch(number: number, { mail, item }: ThreadEntry): Patch {
  const { title, author, paths, blobs, raw, damage, empty, remark } = item;
  const rare = { ...(empty && { empty }), ...(remark && { remark }) };
  return { ...toPart(mail, title), number, author, paths, blobs, raw, damage, ...rare };
}

/** The sender's own words that the patches answer, when those stand for a cover without being numbered as one. */
function introductionOf({ head, slots, previous }: PatchGroup): MailFacts | null {
  const { parent, mail, item } = head;
  if (slots.has(0) || !parent?.date || !mail.date || parent.owner !== mail.owner) return null;
  const lead = Math.abs(mail.date.getTime() - parent.date.getTime());
  if (parent.role === "cover") {
    // Its count is wrong, so no patch has joined it.
    const miscounted = previous?.slots.size === 1 && previous.version === item.label.version;
    return miscounted && item.label.number !== null && lead <= SEND_WINDOW ? parent : null;
  }
  return parent.role === "other" && lead <= (parent.declared ? SEND_WINDOW : BARE_COVER_LEAD) ? parent : null;
}

function authorOf({ person, sender }: MailFacts, patches: Patch[]): Person {
  const authors = patches.map((patch) => patch.author);
  if (isRelay(person)) return behindRelay(sender, authors) ?? authors.find((one) => !isRelay(one)) ?? person;
  // `git send-email` puts the name in the body when its From has the address alone.
  const named = person.name === "" && authors.find(({ address }) => address === person.address);
  return named || person;
}

/** Whether the numbers go on where another series ends: "3/2", or "3/4" and "4/4" in reply to "2/2". */
function continuesNumbers({ head, slots, total }: PatchGroup, patches: Patch[]): boolean {
  const first = patches[0]?.number ?? 0;
  if (slots.has(0) || first < 2 || !isRun(patches, total)) return false;
  if (first > total) return true;
  const label = head.parent && head.answered?.items[0]?.label;
  return (label?.total ?? 1) === first - 1 && label?.version === head.item.label.version;
}

function toSeries(group: PatchGroup): Series {
  const entries = [...group.slots].sort(([a], [b]) => a - b);
  const patches = entries.filter(([number]) => number > 0).map(([number, entry]) => toPatch(number, entry));
  const first = entries[0]?.[1] ?? group.head;
  const introduction = introductionOf(group);
  const coverMail = group.slots.get(0)?.mail ?? (introduction?.reply ? null : introduction);
  const cover = coverMail && toPart(coverMail, coverMail.title);
  const declared = [introduction, introduction?.items[0], ...entries.map(([, { item }]) => item)];
  const onTop = continuesNumbers(group, patches);
  return {
    title: cover?.title ?? first.item.title,
    version: group.version ?? 1,
    rfc: first.item.label.rfc,
    tags: first.item.label.tags,
    author: authorOf(first.mail, patches),
    cover,
    patches,
    total: group.total,
    complete: onTop || (patches[0]?.number === 1 && isRun(patches, group.total)),
    onTop,
    answers: group.head.answered?.messageId ?? null,
    unsent: first.mail.unsent ?? false,
    ...mergeDeclarations(declared.flatMap((one) => one?.declared ?? [])),
  };
}

/** The series in `mails`, oldest first. Neither their order nor copies among them change the result. */
export function assemble(mails: readonly MailFacts[]): Series[] {
  const all = new Map<PatchGroup, Series>();
  // Partial rerolls of one version add up, whichever of them each answers.
  const lines = new Map<Series, { latest: Series }>();
  const lastComplete = new Map<string, Series>();
  const adoptedCovers = new Set<Series | undefined>();
  for (const group of joinMixedVersions(groupEntries(threadEntries(mails)))) {
    let series = toSeries(group);
    const kind = `${group.head.mail.owner} ${group.total}`;
    const unthreaded = group.head.mail.references.length === 0 && !series.unsent;
    const earlier = group.previous ? all.get(group.previous) : unthreaded && lastComplete.get(kind);
    const fresh = earlier && replacements(group, series, earlier);
    if (earlier && fresh) {
      const line = lines.get(earlier) ?? { latest: earlier };
      series = line.latest = carryOver(series, fresh, line.latest);
      lines.set(earlier, line).set(series, line);
    }
    if (earlier && introductionOf(group)?.role === "cover") adoptedCovers.add(earlier);
    if (series.complete) lastComplete.set(kind, series);
    all.set(group, series);
  }
  // Mail with a patch's subject and no diff is part of a series only beside a real patch.
  const isWordsAlone = ({ cover, patches }: Series): boolean => !cover && patches.every(({ empty }) => empty);
  return [...all.values()].filter((series) => !adoptedCovers.has(series) && !isWordsAlone(series));
}
