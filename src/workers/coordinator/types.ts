import type { BuildFailure } from "../../run/trees/recipe.js";
import type { BuildTarget, Operation } from "../protocol.js";
import type { Answer } from "../replies.js";

/** A worker, as one check knows it. */
export interface PoolWorker {
  id: string;
  name: string;
  slots: number;
  /** The shards that it has and has not finished. */
  shards: Set<SentShard>;
  /** When it last answered, or was given work after having none. */
  activeAt: number;
  /** It has had trouble, and gets nothing more from this check. */
  excluded?: string;
}

/** One commit built in one way, and how that went on each worker. */
export interface RemoteTree {
  target: BuildTarget;
  holders: Set<PoolWorker>;
  failures: Map<PoolWorker, BuildFailure>;
  /** Every worker will need it, so the idle ones build it ahead. */
  popular: boolean;
}

/** An operation that the check is waiting for. */
export interface PendingOperation {
  tree: RemoteTree;
  operation: Operation;
  /** What it took before; null when that is not known. */
  seconds: number | null;
  /** Operations with the same affinity go to one worker, since their answers will be compared. */
  affinity: string | null;
  start?: (() => boolean) | undefined;
  state: "waiting" | "sent" | "settled";
  /** How many workers died while they had it. */
  deaths: number;
  /** Null when `start` declined. */
  resolve(answer: Answer | null): void;
  reject(error: unknown): void;
}

/** A shard that was sent. With no operations, it builds its tree. */
export interface SentShard {
  id: string;
  worker: PoolWorker;
  tree: RemoteTree;
  items: PendingOperation[];
  /** For how many of the worker's heartbeats it has been neither queued nor running. */
  missed: number;
}

export function settle(pending: PendingOperation, answer: Answer | Error | null): void {
  pending.state = "settled";
  if (answer instanceof Error) pending.reject(answer);
  else pending.resolve(answer);
}
