import { isRelay } from "../parse/addresses.js";
import { sendingOf } from "../parse/message-id.js";
import { type Relation, relate } from "./compare-blobs.js";
import { numberOf, SEND_WINDOW, type ThreadEntry, totalOf, versionOf } from "./thread.js";

/** The items that were sent together. */
export interface PatchGroup {
  /** The first that was sent. */
  head: ThreadEntry;
  /** By number; the cover is 0. */
  slots: Map<number, ThreadEntry>;
  total: number;
  version: number | null;
  lastTime: number;
  /** The group in whose thread this one was sent. */
  previous: PatchGroup | null;
  /** Groups are numbered in the order in which they began. */
  serial: number;
}

/** Mails this close together come from one run of the sender's program. */
export const SAME_RUN = 2 * 60 * 1000;
/** How late the rest of a series may come, when the blobs or the cover show where it belongs. */
const LATE_WINDOW = 7 * 24 * 60 * 60 * 1000;
/** Only the latest groups of a kind can still be open. Looking no further keeps assembly linear. */
const OPEN_GROUPS = 8;
const PATCHES_COMPARED = 20;

function hasRoom(group: PatchGroup, entry: ThreadEntry): boolean {
  return group.total === totalOf(entry) && !group.slots.has(numberOf(entry));
}

function sameVersion(group: PatchGroup, entry: ThreadEntry): boolean {
  return (group.version ?? 1) === versionOf(entry);
}

function isWithin(window: number, group: PatchGroup, entry: ThreadEntry): boolean {
  return entry.time - group.lastTime <= window;
}

function sameSending(group: PatchGroup, { mail }: ThreadEntry): boolean {
  const sending = sendingOf(mail.messageId);
  return sending !== null && sending === sendingOf(group.head.mail.messageId);
}

/** It answers a mail of its own sending that has not come yet, and the group is from another sending. */
function awaitsParent(group: PatchGroup, entry: ThreadEntry): boolean {
  const { messageId, references } = entry.mail;
  const sending = sendingOf(messageId);
  return (
    !entry.parent &&
    sending !== null &&
    sending === sendingOf(references.at(-1)) &&
    !sameSending(group, entry)
  );
}

/** How the entry stands to the patches right before it in the group. */
function relationTo({ slots }: PatchGroup, entry: ThreadEntry): Relation {
  const before = [];
  for (let number = numberOf(entry) - 1; number > 0 && before.length < PATCHES_COMPARED; number--) {
    const item = slots.get(number)?.item;
    if (!item) break;
    // Two patches of a series never make the same change: such lines are made up.
    if (item.blobs !== entry.item.blobs) before.unshift(item);
  }
  return relate(before, [entry.item]);
}

/** For an item below one of the group's. People label the cover and forget the patches, or the reverse. */
function fitsBelow(group: PatchGroup, entry: ThreadEntry): boolean {
  if (!hasRoom(group, entry)) return false;
  const prompt = entry.parent === entry.above?.mail && isWithin(SEND_WINDOW, group, entry);
  if (entry.item.kind === "cover")
    return prompt && !entry.hasBelow && sameVersion(group, entry) && group.total > 1;
  const number = numberOf(entry);
  // A parent that is not at hand is the part before, one whose id was rewritten, or the cover of a later sending.
  const afterGap = number > 1 && !group.slots.has(number - 1);
  if (!entry.parent && !afterGap && number <= group.total) {
    return isWithin(SAME_RUN, group, entry) && evidenceFor(group, entry) !== null;
  }
  if (sameVersion(group, entry)) return true;
  if (entry.item.label.version === null) return number > group.total || prompt;
  const coverAlone = group.slots.size === 1 && group.slots.has(0);
  return group.version === null && coverAlone && prompt;
}

/** For an item that answers the same mail as the group's head, or another part of the same earlier version. */
function fitsBeside(group: PatchGroup, entry: ThreadEntry): boolean {
  if (!hasRoom(group, entry) || !sameVersion(group, entry)) return false;
  if (entry.item.kind === "cover" || group.slots.has(0)) return evidenceFor(group, entry) !== null;
  const siblings = group.head.mail.references.at(-1) === entry.mail.references.at(-1);
  if (siblings) return true;
  const bothAnswerKnownMail = entry.parent !== null && group.head.parent !== null;
  return bothAnswerKnownMail && (group.version !== null || isWithin(SEND_WINDOW, group, entry));
}

/** How well an item fits a group to which no thread ties it: the more the better. Null when it cannot. */
function evidenceFor(group: PatchGroup, entry: ThreadEntry): number | null {
  const { head, slots } = group;
  const { item, mail, numbersBelow } = entry;
  if (!hasRoom(group, entry) || !sameVersion(group, entry) || awaitsParent(group, entry)) return null;
  // Many people share a relay's address.
  if (isRelay(mail.sender) && !sameSending(group, entry)) return null;
  // The parts below it come along, so it heads a sending of its own if their places are taken.
  if ([...numbersBelow].some((number) => slots.has(number))) return null;
  // Nor may it take the place of a part that is threaded below the group's head, and comes later in the order.
  const isBelow = entry.above !== null && slots.get(numberOf(entry.above)) === entry.above;
  if (!isBelow && head.numbersBelow.has(numberOf(entry))) return null;
  const [ours, theirs] = [item.label.tags, head.item.label.tags];
  const relation = relationTo(group, entry);
  if ((ours && theirs && ours !== theirs) || relation === "parallel") return null;
  if (item.kind === "cover") {
    const unthreaded = head.mail.references.length === 0 && !head.hasBelow && !entry.hasBelow;
    if (group.total === 1 || !isWithin(unthreaded ? SEND_WINDOW : SAME_RUN, group, entry)) return null;
  }
  const listed = item.title !== "" && slots.get(0)?.item.shortlog?.includes(` ${item.title} `);
  const proofs = [sameSending(group, entry), relation === "continues", listed].filter(Boolean).length;
  if (!isWithin(proofs > 0 ? LATE_WINDOW : SEND_WINDOW, group, entry)) return null;
  const samePrefix = ours === theirs && item.label.rfc === head.item.label.rfc;
  return 2 * proofs + Number(samePrefix) - Number(relation === "differs");
}

/** The group with the most evidence for it; of equals, the latest. */
function likeliest(groups: PatchGroup[], entry: ThreadEntry): PatchGroup | undefined {
  if (groups.length < 2) return groups[0];
  const scores = groups.map((group) => evidenceFor(group, entry) ?? Number.NEGATIVE_INFINITY);
  return groups[scores.lastIndexOf(Math.max(...scores))];
}

/** Divides items, which come in the order of sending, into groups. */
export function groupEntries(entries: readonly ThreadEntry[]): PatchGroup[] {
  const groups: PatchGroup[] = [];
  const groupOf = new Map<ThreadEntry, PatchGroup>();
  const open = new Map<string, PatchGroup[]>();
  for (const entry of entries) {
    const { mail, item } = entry;
    const previous = (entry.above && groupOf.get(entry.above)) ?? null;
    const parentId = mail.references.at(-1);
    const kind = `${mail.owner} ${totalOf(entry)} ${versionOf(entry)}`;
    const attached = mail.items.length > 1;
    const position = attached
      ? `in ${mail.digest}`
      : previous
        ? `after ${previous.serial}`
        : `under ${parentId}`;
    const threaded = attached || parentId !== undefined;
    const [near, anywhere] = [`${kind} ${position}`, `${kind} anywhere`];
    const among = (key: string, fits: (group: PatchGroup) => boolean): PatchGroup | undefined =>
      likeliest(open.get(key)?.filter(fits) ?? [], entry);
    // A sending that began later than the one above has the better claim.
    const isLater = (group: PatchGroup): boolean => group.serial > (previous?.serial ?? -1);
    let group = threaded ? among(near, (one) => fitsBeside(one, entry)) : undefined;
    if (!group && !attached) {
      // Servers rewrite ids and people lose the thread, so headers that lead nowhere count as none.
      group =
        previous && fitsBelow(previous, entry)
          ? previous
          : among(anywhere, (one) => isLater(one) && evidenceFor(one, entry) !== null);
    }
    if (!group) {
      const total = totalOf(entry);
      group = {
        head: entry,
        slots: new Map(),
        total,
        version: null,
        lastTime: 0,
        previous,
        serial: groups.length,
      };
      groups.push(group);
      const isLone = total === 1 && item.kind === "patch";
      for (const key of isLone ? [] : threaded ? [near, anywhere] : [anywhere]) {
        open.set(key, [...(open.get(key) ?? []).slice(1 - OPEN_GROUPS), group]);
      }
    }
    group.slots.set(numberOf(entry), entry);
    group.version ??= item.label.version;
    group.lastTime = entry.time;
    groupOf.set(entry, group);
  }
  return groups;
}
