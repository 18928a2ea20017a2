import type { BuildFailure } from "../../run/trees/recipe.js";
import type { Order, Target } from "../protocol.js";
import type { Answer } from "../replies.js";

/** A worker, as one check knows it. */
export interface Member {
  id: string;
  name: string;
  slots: number;
  /** The shards that it has and has not finished. */
  flights: Set<SentShard>;
  /** When it last answered, or was given work after having none. */
  heardAt: number;
  /** It has had trouble, and gets nothing more from this check. */
  benched?: string;
}

/** One commit built in one way, and how that went on each worker. */
export interface Tree {
  target: Target;
  holders: Set<Member>;
  failures: Map<Member, BuildFailure>;
  /** Every worker will need it, so the idle ones build it ahead. */
  popular: boolean;
}

/** An order that the check is waiting for. */
export interface PendingTask {
  tree: Tree;
  order: Order;
  /** What it took before; null when that is not known. */
  seconds: number | null;
  /** Wants that name the same home go to one worker, since their answers will be compared. */
  home: string | null;
  start?: (() => boolean) | undefined;
  state: "waiting" | "sent" | "settled";
  /** How many workers died while they had it. */
  deaths: number;
  /** Null when `start` declined. */
  resolve(answer: Answer | null): void;
  reject(error: unknown): void;
}

/** A shard that was sent. With no wants, it builds its tree. */
export interface SentShard {
  id: string;
  member: Member;
  tree: Tree;
  wants: PendingTask[];
  /** For how many of the worker's beats it has been neither queued nor running. */
  missed: number;
}

export function settle(pending: PendingTask, answer: Answer | null): void {
  pending.state = "settled";
  pending.resolve(answer);
}
