import { sendingOf } from "../parse/message-id.js";
import { type PatchGroup, SAME_RUN } from "./group-patches.js";
import { SEND_WINDOW } from "./thread.js";

/** Whether `group` went out with `first`, in whose thread it is. A higher version that comes later is a reroll. */
function wasSentWith(first: PatchGroup, group: PatchGroup): boolean {
  if (group.total !== first.total || group.slots.has(0)) return false;
  const delay = group.head.time - first.lastTime;
  if ((group.version ?? 1) < (first.version ?? 1)) return delay <= SEND_WINDOW;
  const [ours, theirs] = [group, first].map(({ head }) => sendingOf(head.mail.messageId));
  return ours === theirs && delay <= SAME_RUN;
}

/** The groups of each sending, by the first of them. */
function bySending(groups: readonly PatchGroup[]): Map<PatchGroup, PatchGroup[]> {
  const sendings = new Map<PatchGroup, PatchGroup[]>();
  const firstOf = new Map<PatchGroup | string | null, PatchGroup>();
  for (const group of groups) {
    const { owner, messageId } = group.head.mail;
    const sending = sendingOf(messageId);
    const key = sending && `${owner} ${group.total} ${sending}`;
    const above = firstOf.get(group.previous);
    const first = firstOf.get(key) ?? (above && wasSentWith(above, group) ? above : group);
    firstOf.set(group, first);
    if (key) firstOf.set(key, first);
    if (first === group) sendings.set(group, []);
    sendings.get(first)?.push(group);
  }
  return sendings;
}

/** Whether their labels differ, and together they have every patch once. */
function makeOneSeries(groups: PatchGroup[], total: number): boolean {
  const numbers = groups.flatMap(({ slots }) => [...slots.keys()]);
  return (
    new Set(groups.map(({ version }) => version ?? 1)).size > 1 &&
    new Set(numbers).size === numbers.length &&
    numbers.filter((number) => number >= 1 && number <= total).length === total
  );
}

/** People who edit subjects by hand leave an old version in some. Such parts join under the highest. */
export function joinMixedVersions(groups: PatchGroup[]): PatchGroup[] {
  const joinedTo = new Map<PatchGroup | null, PatchGroup>();
  for (const [first, sending] of bySending(groups)) {
    if (!makeOneSeries(sending, first.total)) continue;
    for (const group of sending.slice(1)) {
      for (const [number, entry] of group.slots) first.slots.set(number, entry);
      first.version = Math.max(first.version ?? 1, group.version ?? 1);
      joinedTo.set(group, first);
    }
  }
  for (const group of groups) group.previous = joinedTo.get(group.previous) ?? group.previous;
  return groups.filter((group) => !joinedTo.has(group));
}
