import { type Member, type PendingTask, type SentShard, settle, type Tree } from "./types.js";

/** Seconds of known work in a shard. Small, so that the budget and a worker's death cost little. */
const MAX_SHARD_BYTES = 2;
/** Shards shrink towards the end, so that all slots finish together. */
const SHARDS_PER_SLOT = 4;
const GUESSED_SECONDS = 1;
/** A script this short is not worth taking out of its turn. */
const SHORT_SECONDS = 0.5;

export interface Floor {
  members: readonly Member[];
  /** In the order in which they were asked for. */
  waiting: readonly PendingTask[];
  popular: readonly Tree[];
  homes: Map<string, Member>;
  /** Adds a flight to the member's. */
  launch(member: Member, tree: Tree, pendingTasks: PendingTask[]): void;
}

function load({ flights, slots }: Member): number {
  const isAlone = ({ wants }: SentShard): boolean =>
    wants.some(({ order }) => "alone" in order && order.alone);
  return [...flights].some(isAlone) ? 1 : flights.size / slots;
}

function isBuilding({ flights }: Member, tree: Tree): boolean {
  return [...flights].some((sent) => sent.tree === tree && sent.wants.length === 0);
}

function canBuild(member: Member, tree: Tree): boolean {
  return !tree.holders.has(member) && !tree.failures.has(member) && !isBuilding(member, tree);
}

/** First what holds up other work, then any script that would end the check late, then the rest in order. */
function inTurn(waiting: readonly PendingTask[], secondsPerSlot: number): PendingTask[] {
  const rank = ({ order, home, seconds }: PendingTask): number => {
    if (order.kind === "build" || home !== null) return Number.MAX_VALUE;
    return seconds !== null && seconds > SHORT_SECONDS && 2 * seconds >= secondsPerSlot ? seconds : 0;
  };
  return waiting.toSorted((a, b) => rank(b) - rank(a));
}

/** The want at `from`, and those after it on the same tree that are known to fit in `room` seconds. */
function fill(pendingTasks: readonly PendingTask[], from: number, room: number): PendingTask[] {
  const shard: PendingTask[] = [];
  let left = room;
  for (const pending of pendingTasks.slice(from)) {
    if (
      pending.state !== "waiting" ||
      pending.tree !== pendingTasks[from]?.tree ||
      pending.order.kind === "build"
    )
      continue;
    left -= pending.home === null ? (pending.seconds ?? Infinity) : Infinity;
    if (left < 0 && pending !== pendingTasks[from]) break;
    if (pending.start?.() === false) settle(pending, null);
    else shard.push(pending);
  }
  return shard;
}

/**
 * Gives work to every free slot. A script goes only to a worker that has its tree built, so that none waits
 * behind a cold build; a worker that has nothing else to do builds a tree that is in demand.
 */
export function place({ members, waiting, popular, homes, launch }: Floor): void {
  const freeMembers = (): Member[] =>
    members.filter((one) => load(one) < 1).sort((a, b) => load(a) - load(b));
  let free = freeMembers();
  if (free.length === 0) return;
  const slots = members.reduce((sum, { slots }) => sum + slots, 0);
  const perSlot = waiting.reduce((sum, { seconds }) => sum + (seconds ?? GUESSED_SECONDS), 0) / slots;
  const pendingTasks = inTurn(waiting, perSlot);
  const demand = new Map<Tree, number>();

  for (const [index, want] of pendingTasks.entries()) {
    if (free.length === 0) return;
    if (want.state !== "waiting") continue;
    const { tree } = want;
    const home = want.home === null ? undefined : homes.get(want.home);
    const allowed = home ? free.filter((one) => one === home) : free;
    const holder = want.order.kind !== "build" && allowed.find((one) => tree.holders.has(one));
    if (holder) {
      const shard = fill(pendingTasks, index, Math.min(MAX_SHARD_BYTES, perSlot / SHARDS_PER_SLOT));
      if (shard.length === 0) continue;
      if (want.home !== null) homes.set(want.home, holder);
      launch(holder, tree, shard);
    } else {
      const wanted = (demand.get(tree) ?? 0) + 1;
      demand.set(tree, wanted);
      const builder = allowed.find((one) => canBuild(one, tree));
      if (!builder || (!home && members.filter((one) => isBuilding(one, tree)).length >= wanted)) continue;
      launch(builder, tree, []);
    }
    free = freeMembers();
  }

  for (const member of free.filter(({ flights }) => flights.size === 0)) {
    const tree = popular.find((one) => canBuild(member, one) && one.failures.size === 0);
    if (tree) launch(member, tree, []);
  }
}
