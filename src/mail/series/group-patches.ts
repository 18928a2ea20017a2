import { isRelay } from "../parse/addresses.js";
import type { Entry } from "./thread.js";

/** The pieces that were sent together. */
export interface Draft {
  /** The first that was sent. */
  head: Entry;
  /** By number; the cover is 0. */
  slots: Map<number, Entry>;
  total: number;
  version: number | null;
  lastTime: number;
  /** The draft in whose thread this one was sent. */
  previous: Draft | null;
  /** Drafts are numbered in the order in which they began. */
  serial: number;
}

/** Parts that no thread ties together are one series only when sent within this time of each other. */
const SITTING = 60 * 60 * 1000;
/** Only the latest drafts of a kind can still be open. Looking no further keeps assembly linear. */
const OPEN_DRAFTS = 8;

function numberOf(entry: Entry): number {
  return entry.piece.label.number ?? 1;
}

function totalOf(entry: Entry): number {
  return entry.piece.label.total ?? 1;
}

function hasRoom(draft: Draft, entry: Entry): boolean {
  return draft.total === totalOf(entry) && !draft.slots.has(numberOf(entry));
}

function sameVersion(draft: Draft, entry: Entry): boolean {
  return (draft.version ?? 1) === (entry.piece.label.version ?? 1);
}

function sameSitting(draft: Draft, entry: Entry): boolean {
  return entry.time - draft.lastTime <= SITTING;
}

/** For a piece below one of the draft's. People label the cover and forget the patches, or the reverse. */
function fitsBelow(draft: Draft, entry: Entry): boolean {
  if (!hasRoom(draft, entry) || entry.piece.kind === "cover") return false;
  const direct = entry.parent === entry.above?.mail;
  const number = numberOf(entry);
  // A parent that is not at hand is either the part before, or the cover of a later sending.
  const afterGap = number > 1 && !draft.slots.has(number - 1);
  if (!entry.parent && !afterGap && number <= draft.total) return false;
  if (sameVersion(draft, entry)) return true;
  if (entry.piece.label.version === null) {
    return number > draft.total || (direct && sameSitting(draft, entry));
  }
  const coverAlone = draft.slots.size === 1 && draft.slots.has(0);
  return draft.version === null && coverAlone && direct && sameSitting(draft, entry);
}

/** For a piece that answers the same mail as the draft's head, or another part of the same earlier version. */
function fitsBeside(draft: Draft, entry: Entry): boolean {
  if (!hasRoom(draft, entry) || !sameVersion(draft, entry)) return false;
  if (entry.piece.kind === "cover" || draft.slots.has(0)) return fitsLoosely(draft, entry);
  const siblings = draft.head.mail.references.at(-1) === entry.mail.references.at(-1);
  if (siblings) return true;
  const bothAnswerKnownMail = entry.parent !== null && draft.head.parent !== null;
  return bothAnswerKnownMail && (draft.version !== null || sameSitting(draft, entry));
}

/** For a piece that only its subject and its time tie to the draft. */
function fitsLoosely(draft: Draft, entry: Entry): boolean {
  if (!hasRoom(draft, entry) || !sameVersion(draft, entry) || !sameSitting(draft, entry)) return false;
  if (isRelay(entry.mail.sender)) return false;
  const isCover = entry.piece.kind === "cover";
  // A piece that has parts below it heads a sending of its own, and so does a cover with a thread.
  if (entry.hasBelow) return !isCover && draft.slots.size === 1 && draft.slots.has(0);
  return !isCover || (draft.head.mail.references.length === 0 && !draft.head.hasBelow && draft.total > 1);
}

/** Sorts pieces, which come in the order of sending, into drafts. */
export function groupEntries(entries: readonly Entry[]): Draft[] {
  const drafts: Draft[] = [];
  const homes = new Map<Entry, Draft>();
  const open = new Map<string, Draft[]>();
  for (const entry of entries) {
    const { mail, piece } = entry;
    const previous = (entry.above && homes.get(entry.above)) ?? null;
    const parentId = mail.references.at(-1);
    const kind = `${mail.owner} ${totalOf(entry)} ${piece.label.version ?? 1}`;
    const attached = mail.pieces.length > 1;
    const place = attached
      ? `in ${mail.digest}`
      : previous
        ? `after ${previous.serial}`
        : `under ${parentId}`;
    const threaded = attached || parentId !== undefined;
    const [near, anywhere] = [`${kind} ${place}`, `${kind} anywhere`];
    const beside = threaded
      ? open.get(near)?.findLast((draft) => fitsBeside(draft, entry))
      : open.get(anywhere)?.findLast((draft) => fitsLoosely(draft, entry));
    // A sending that began later than the one above has the better claim.
    let draft = beside ?? (previous && !attached && fitsBelow(previous, entry) ? previous : undefined);
    if (!draft) {
      const total = totalOf(entry);
      draft = {
        head: entry,
        slots: new Map(),
        total,
        version: null,
        lastTime: 0,
        previous,
        serial: drafts.length,
      };
      drafts.push(draft);
      const whole = total === 1 && piece.kind === "patch";
      for (const key of whole ? [] : threaded ? [near, anywhere] : [anywhere]) {
        open.set(key, [...(open.get(key) ?? []).slice(1 - OPEN_DRAFTS), draft]);
      }
    }
    draft.slots.set(numberOf(entry), entry);
    draft.version ??= piece.label.version;
    draft.lastTime = entry.time;
    homes.set(entry, draft);
  }
  return drafts;
}
