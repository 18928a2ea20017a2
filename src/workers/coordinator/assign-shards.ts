import { type PendingOperation, type PoolWorker, type RemoteTree, type SentShard, settle } from "./types.js";

/** Seconds of known work in a shard. Small, so that the budget and a worker's death cost little. */
const MAX_SHARD_SECONDS = 2;
/** Shards shrink towards the end, so that all slots finish together. */
export const SHARDS_PER_SLOT = 4;
const GUESSED_SECONDS = 1;
/** A script this short is not worth taking out of its turn. */
const SHORT_SECONDS = 0.5;

export interface SchedulerState {
  workers: readonly PoolWorker[];
  /** In the order in which they were asked for. */
  waiting: readonly PendingOperation[];
  popular: readonly RemoteTree[];
  affinities: Map<string, PoolWorker>;
  /** Sends a shard to the worker. */
  launch(worker: PoolWorker, tree: RemoteTree, queued: PendingOperation[]): void;
}

function load({ shards, slots }: PoolWorker): number {
  const isAlone = ({ items }: SentShard): boolean =>
    items.some(({ operation }) => "alone" in operation && operation.alone);
  return [...shards].some(isAlone) ? 1 : shards.size / slots;
}

function isBuilding({ shards }: PoolWorker, tree: RemoteTree): boolean {
  return [...shards].some((sent) => sent.tree === tree && sent.items.length === 0);
}

function canBuild(worker: PoolWorker, tree: RemoteTree): boolean {
  return !tree.holders.has(worker) && !tree.failures.has(worker) && !isBuilding(worker, tree);
}

/** First what holds up other work, then any script that would end the check late, then the rest in order. */
function inTurn(waiting: readonly PendingOperation[], secondsPerSlot: number): PendingOperation[] {
  const rank = ({ operation, affinity, seconds }: PendingOperation): number => {
    if (operation.kind === "build" || affinity !== null) return Number.MAX_VALUE;
    return seconds !== null && seconds > SHORT_SECONDS && 2 * seconds >= secondsPerSlot ? seconds : 0;
  };
  return waiting.toSorted((a, b) => rank(b) - rank(a));
}

/** The operation at `from`, and those after it on the same tree that are known to fit in `room` seconds. */
function fill(queued: readonly PendingOperation[], from: number, room: number): PendingOperation[] {
  const shard: PendingOperation[] = [];
  const first = queued[from];
  let left = room;
  for (const pending of queued.slice(from)) {
    if (pending.state !== "waiting" || pending.tree !== first?.tree || pending.operation.kind === "build")
      continue;
    left -= pending.affinity === null ? (pending.seconds ?? Infinity) : Infinity;
    if (left < 0 && pending !== first) break;
    if (pending.start?.() === false) settle(pending, null);
    else shard.push(pending);
  }
  return shard;
}

/**
 * Gives work to every free slot. A script goes only to a worker that has its tree built, so that none waits
 * behind a cold build; a worker that has nothing else to do builds a tree that is in demand.
 */
export function assignShards({ workers, waiting, popular, affinities, launch }: SchedulerState): void {
  const freeWorkers = (): PoolWorker[] =>
    workers.filter((one) => load(one) < 1).sort((a, b) => load(a) - load(b));
  let free = freeWorkers();
  if (free.length === 0) return;
  const slots = workers.reduce((sum, { slots }) => sum + slots, 0);
  const perSlot = waiting.reduce((sum, { seconds }) => sum + (seconds ?? GUESSED_SECONDS), 0) / slots;
  const queued = inTurn(waiting, perSlot);
  const demand = new Map<RemoteTree, number>();

  for (const [index, pending] of queued.entries()) {
    if (free.length === 0) return;
    if (pending.state !== "waiting") continue;
    const { tree } = pending;
    const pinned = pending.affinity === null ? undefined : affinities.get(pending.affinity);
    const allowed = pinned ? free.filter((one) => one === pinned) : free;
    const holder = pending.operation.kind !== "build" && allowed.find((one) => tree.holders.has(one));
    if (holder) {
      const shard = fill(queued, index, Math.min(MAX_SHARD_SECONDS, perSlot / SHARDS_PER_SLOT));
      if (shard.length === 0) continue;
      if (pending.affinity !== null) affinities.set(pending.affinity, holder);
      launch(holder, tree, shard);
    } else {
      const wanted = (demand.get(tree) ?? 0) + 1;
      demand.set(tree, wanted);
      const builder = allowed.find((one) => canBuild(one, tree));
      if (!builder || (!pinned && workers.filter((one) => isBuilding(one, tree)).length >= wanted)) continue;
      launch(builder, tree, []);
    }
    free = freeWorkers();
  }

  for (const worker of free.filter(({ shards }) => shards.size === 0)) {
    const tree = popular.find((one) => canBuild(worker, one) && one.failures.size === 0);
    if (tree) launch(worker, tree, []);
  }
}
