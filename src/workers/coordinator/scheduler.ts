import { randomUUID } from "node:crypto";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { BotError, messageOf } from "../../util/errors.js";
import { type Answer, parseReply, type Reply } from "../replies.js";
import { assignShards } from "./assign-shards.js";
import { type PendingOperation, type PoolWorker, type RemoteTree, type SentShard, settle } from "./types.js";

/** A script that takes its worker down must not go through them all. */
const MAX_DEATHS = 3;
/** A build that fails may be one machine's doing, so a second has a say if there is one. */
const FAILURES_TO_BELIEVE = 2;

export type OperationRequest = Pick<
  PendingOperation,
  "tree" | "operation" | "seconds" | "affinity" | "start"
>;

interface Transport {
  /** False while nothing can be sent. */
  isOpen(): boolean;
  send(sent: SentShard): void;
  tell(text: string): void;
}

/** Which worker has which of a check's operations. The only record of it: Redis merely carries messages. */
export class Scheduler {
  /** Those that are at work or ready for it. */
  readonly workers = new Map<string, PoolWorker>();
  /** Given up ones too, since the first answer counts whoever gives it. */
  private readonly sentShards = new Map<string, SentShard>();
  private readonly affinities = new Map<string, PoolWorker>();
  private readonly popular = new Set<RemoteTree>();
  private unsettled: PendingOperation[] = [];
  private planned: NodeJS.Immediate | undefined;
  private failure: { error: unknown } | undefined;

  constructor(private readonly transport: Transport) {}

  ask(request: OperationRequest): Promise<Answer | null> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure.error);
      if (request.tree.popular) this.popular.add(request.tree);
      this.unsettled.push({ ...request, state: "waiting", deaths: 0, resolve, reject });
      this.dispatch();
    });
  }

  /** Whether anything is under way. Throws what ended the check, if something has. */
  isBusy(): boolean {
    if (this.failure) throw this.failure.error;
    return this.planned !== undefined || [...this.workers.values()].some(({ shards }) => shards.size > 0);
  }

  /** Fails all that is or will be asked for. */
  fail(error: unknown): void {
    this.failure ??= { error };
    for (const pending of this.unsettled.splice(0)) pending.reject(error);
  }

  /** Places what is waiting, once all that is being asked for just now is in. */
  dispatch(): void {
    this.planned ??= setImmediate(() => {
      this.planned = undefined;
      if (this.failure || !this.transport.isOpen()) return;
      for (const pending of this.unsettled) this.settleByBuilds(pending);
      this.unsettled = this.unsettled.filter(({ state }) => state !== "settled");
      assignShards({
        workers: [...this.workers.values()],
        waiting: this.unsettled.filter(({ state }) => state === "waiting"),
        popular: [...this.popular],
        affinities: this.affinities,
        launch: (worker, tree, items) => this.launch({ id: randomUUID(), worker, tree, items, missed: 0 }),
      });
    });
  }

  private settleByBuilds(pending: PendingOperation): void {
    const { holders, failures, target } = pending.tree;
    const isBuild = pending.operation.kind === "build";
    if (holders.size > 0 && isBuild) settle(pending, { kind: "build", failure: null });
    if (holders.size > 0 || failures.size === 0) return;
    const untried = [...this.workers.values()].some((worker) => !failures.has(worker));
    if (untried && failures.size < FAILURES_TO_BELIEVE) return;
    if (isBuild) settle(pending, { kind: "build", failure: [...failures.values()][0] ?? null });
    else settle(pending, new BotError(`${target.commit.slice(0, 10)} does not build`));
  }

  private launch(sent: SentShard): void {
    const { worker } = sent;
    if (worker.shards.size === 0) worker.activeAt = performance.now();
    worker.shards.add(sent);
    this.sentShards.set(sent.id, sent);
    for (const pending of sent.items) pending.state = "sent";
    this.transport.send(sent);
  }

  /** Frees the shard's slot; what it has not answered waits for another turn. */
  recall(sent: SentShard): void {
    if (!sent.worker.shards.delete(sent)) return;
    for (const pending of sent.items) if (pending.state === "sent") pending.state = "waiting";
    this.dispatch();
  }

  private remove(worker: PoolWorker): void {
    for (const sent of worker.shards) this.recall(sent);
    if (this.workers.get(worker.id) === worker) this.workers.delete(worker.id);
    for (const [name, pinned] of this.affinities) if (pinned === worker) this.affinities.delete(name);
    this.dispatch();
  }

  /** For a worker that is gone. It may join again. */
  drop(worker: PoolWorker, { died }: { died: boolean }): void {
    const held = [...worker.shards].flatMap(({ items }) => items.find(({ state }) => state === "sent") ?? []);
    for (const pending of died ? held : []) {
      if (++pending.deaths < MAX_DEATHS || !("script" in pending.operation)) continue;
      const what = pending.operation.kind === "script" ? pending.operation.script : "a linter";
      this.fail(new BotError(`${MAX_DEATHS} workers died while running ${what}`));
    }
    if (worker.shards.size > 0)
      this.transport.tell(`The worker ${worker.name} is gone; its shards run elsewhere`);
    this.remove(worker);
  }

  exclude(worker: PoolWorker, reason: string): void {
    if (worker.excluded !== undefined) return;
    worker.excluded = reason;
    this.transport.tell(`Going on without the worker ${worker.name}: ${reason}`);
    this.remove(worker);
  }

  /** Takes a reply as it came from Redis. */
  receive(shard: string, text: string): void {
    const sent = this.sentShards.get(shard);
    if (!sent || sent.worker.excluded !== undefined) return;
    sent.worker.activeAt = performance.now();
    try {
      this.accept(sent, parseReply(text));
    } catch (error) {
      this.exclude(sent.worker, messageOf(error));
    }
    this.dispatch();
  }

  private accept(sent: SentShard, reply: Reply): void {
    if (reply.kind === "trouble") throw new BotError(reply.reason);
    if (reply.kind === "returned") return void this.recall(sent);
    const { items, tree } = sent;
    const { answer, index, treeId } = reply;
    const pending = items[index];
    const asked = items.length === 0 ? "build" : pending?.operation.kind;
    if (answer.kind !== asked) throw new BotError("it answered what was not asked");
    if (treeId !== tree.target.treeId) throw new BotError("it worked on another tree");
    if (answer.kind === "build") this.noteBuild(sent, answer.failure);
    if (pending) settle(pending, answer);
    if (items.every(({ state }) => state === "settled") || index === items.length - 1) this.recall(sent);
  }

  private noteBuild({ worker, tree }: SentShard, failure: BuildFailure | null): void {
    if (failure) tree.failures.set(worker, failure);
    else tree.holders.add(worker);
    if (tree.holders.size === 0) return;
    for (const odd of tree.failures.keys())
      this.exclude(odd, "it cannot build a tree that another worker built");
  }
}
