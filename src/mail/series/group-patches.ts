import { isRelay } from "../parse/addresses.js";
import type { ThreadEntry } from "./thread.js";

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

/** Parts that no thread ties together are one series only when sent within this time of each other. */
const SEND_WINDOW = 60 * 60 * 1000;
/** Only the latest groups of a kind can still be open. Looking no further keeps assembly linear. */
const OPEN_GROUPS = 8;

function numberOf(entry: ThreadEntry): number {
  return entry.item.label.number ?? 1;
}

function totalOf(entry: ThreadEntry): number {
  return entry.item.label.total ?? 1;
}

function hasRoom(group: PatchGroup, entry: ThreadEntry): boolean {
  return group.total === totalOf(entry) && !group.slots.has(numberOf(entry));
}

function sameVersion(group: PatchGroup, entry: ThreadEntry): boolean {
  return (group.version ?? 1) === (entry.item.label.version ?? 1);
}

function withinSendWindow(group: PatchGroup, entry: ThreadEntry): boolean {
  return entry.time - group.lastTime <= SEND_WINDOW;
}

/** For an item below one of the group's. People label the cover and forget the patches, or the reverse. */
function fitsBelow(group: PatchGroup, entry: ThreadEntry): boolean {
  if (!hasRoom(group, entry) || entry.item.kind === "cover") return false;
  const direct = entry.parent === entry.above?.mail;
  const number = numberOf(entry);
  // A parent that is not at hand is either the part before, or the cover of a later sending.
  const afterGap = number > 1 && !group.slots.has(number - 1);
  if (!entry.parent && !afterGap && number <= group.total) return false;
  if (sameVersion(group, entry)) return true;
  if (entry.item.label.version === null) {
    return number > group.total || (direct && withinSendWindow(group, entry));
  }
  const coverAlone = group.slots.size === 1 && group.slots.has(0);
  return group.version === null && coverAlone && direct && withinSendWindow(group, entry);
}

/** For an item that answers the same mail as the group's head, or another part of the same earlier version. */
function fitsBeside(group: PatchGroup, entry: ThreadEntry): boolean {
  if (!hasRoom(group, entry) || !sameVersion(group, entry)) return false;
  if (entry.item.kind === "cover" || group.slots.has(0)) return fitsLoosely(group, entry);
  const siblings = group.head.mail.references.at(-1) === entry.mail.references.at(-1);
  if (siblings) return true;
  const bothAnswerKnownMail = entry.parent !== null && group.head.parent !== null;
  return bothAnswerKnownMail && (group.version !== null || withinSendWindow(group, entry));
}

/** For an item that only its subject and its time tie to the group. */
function fitsLoosely(group: PatchGroup, entry: ThreadEntry): boolean {
  if (!hasRoom(group, entry) || !sameVersion(group, entry) || !withinSendWindow(group, entry)) return false;
  if (isRelay(entry.mail.sender)) return false;
  const isCover = entry.item.kind === "cover";
  // An item that has parts below it heads a sending of its own, and so does a cover with a thread.
  if (entry.hasBelow) return !isCover && group.slots.size === 1 && group.slots.has(0);
  return !isCover || (group.head.mail.references.length === 0 && !group.head.hasBelow && group.total > 1);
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
    const kind = `${mail.owner} ${totalOf(entry)} ${item.label.version ?? 1}`;
    const attached = mail.items.length > 1;
    const position = attached
      ? `in ${mail.digest}`
      : previous
        ? `after ${previous.serial}`
        : `under ${parentId}`;
    const threaded = attached || parentId !== undefined;
    const [near, anywhere] = [`${kind} ${position}`, `${kind} anywhere`];
    const beside = threaded
      ? open.get(near)?.findLast((group) => fitsBeside(group, entry))
      : open.get(anywhere)?.findLast((group) => fitsLoosely(group, entry));
    // A sending that began later than the one above has the better claim.
    let group = beside ?? (previous && !attached && fitsBelow(previous, entry) ? previous : undefined);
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
