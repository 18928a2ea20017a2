import { randomUUID } from "node:crypto";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { BotError, messageOf } from "../../util/errors.js";
import { type Answer, parseReply, type Reply } from "../replies.js";
import { place } from "./placement.js";
import { type Member, type PendingTask, type SentShard, settle, type Tree } from "./types.js";

/** A script that takes its worker down must not go through them all. */
const MAX_DEATHS = 3;
/** A build that fails may be one machine's doing, so a second has a say if there is one. */
const FAILURES_TO_BELIEVE = 2;

export type Request = Pick<PendingTask, "tree" | "order" | "seconds" | "home" | "start">;

interface Outlet {
  /** False while nothing can be sent. */
  isOpen(): boolean;
  send(sent: SentShard): void;
  tell(text: string): void;
}

/** Which worker has which of a check's orders. The only record of it: Redis merely carries messages. */
export class Scheduler {
  /** Those that are at work or ready for it. */
  readonly members = new Map<string, Member>();
  /** Given up ones too, since the first answer counts whoever gives it. */
  private readonly sentShards = new Map<string, SentShard>();
  private readonly homes = new Map<string, Member>();
  private readonly popular = new Set<Tree>();
  private unsettled: PendingTask[] = [];
  private planned: NodeJS.Immediate | undefined;
  private failure: { error: unknown } | undefined;

  constructor(private readonly outlet: Outlet) {}

  ask(request: Request): Promise<Answer | null> {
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
    return this.planned !== undefined || [...this.members.values()].some(({ flights }) => flights.size > 0);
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
      if (this.failure || !this.outlet.isOpen()) return;
      for (const pending of this.unsettled) this.settleByBuilds(pending);
      this.unsettled = this.unsettled.filter(({ state }) => state !== "settled");
      place({
        members: [...this.members.values()],
        waiting: this.unsettled.filter(({ state }) => state === "waiting"),
        popular: [...this.popular],
        homes: this.homes,
        launch: (member, tree, pendingTasks) =>
          this.launch({ id: randomUUID(), member, tree, wants: pendingTasks, missed: 0 }),
      });
    });
  }

  private settleByBuilds(pending: PendingTask): void {
    const { holders, failures, target } = pending.tree;
    const isBuild = pending.order.kind === "build";
    if (holders.size > 0 && isBuild) settle(pending, { kind: "build", failure: null });
    if (holders.size > 0 || failures.size === 0) return;
    const untried = [...this.members.values()].some((member) => !failures.has(member));
    if (untried && failures.size < FAILURES_TO_BELIEVE) return;
    if (isBuild) settle(pending, { kind: "build", failure: [...failures.values()][0] ?? null });
    else this.fail(new BotError(`${target.commit.slice(0, 10)} does not build`));
  }

  private launch(sent: SentShard): void {
    const { member } = sent;
    if (member.flights.size === 0) member.heardAt = performance.now();
    member.flights.add(sent);
    this.sentShards.set(sent.id, sent);
    for (const pending of sent.wants) pending.state = "sent";
    this.outlet.send(sent);
  }

  /** Frees the shard's slot; what it has not answered waits for another turn. */
  recall(sent: SentShard): void {
    if (!sent.member.flights.delete(sent)) return;
    for (const pending of sent.wants) if (pending.state === "sent") pending.state = "waiting";
    this.dispatch();
  }

  private remove(member: Member): void {
    for (const sent of member.flights) this.recall(sent);
    if (this.members.get(member.id) === member) this.members.delete(member.id);
    for (const [name, home] of this.homes) if (home === member) this.homes.delete(name);
    this.dispatch();
  }

  /** For a worker that is gone. It may join again. */
  drop(member: Member, { died }: { died: boolean }): void {
    const held = [...member.flights].flatMap(
      ({ wants }) => wants.find(({ state }) => state === "sent") ?? [],
    );
    for (const pending of died ? held : []) {
      if (++pending.deaths < MAX_DEATHS || !("script" in pending.order)) continue;
      const what = pending.order.kind === "script" ? pending.order.script : "a linter";
      this.fail(new BotError(`${MAX_DEATHS} workers died while running ${what}`));
    }
    if (member.flights.size > 0)
      this.outlet.tell(`The worker ${member.name} is gone; its shards run elsewhere`);
    this.remove(member);
  }

  bench(member: Member, reason: string): void {
    if (member.benched !== undefined) return;
    member.benched = reason;
    this.outlet.tell(`Going on without the worker ${member.name}: ${reason}`);
    this.remove(member);
  }

  /** Takes a reply as it came from Redis. */
  hear(shard: string, text: string): void {
    const sent = this.sentShards.get(shard);
    if (!sent || sent.member.benched !== undefined) return;
    sent.member.heardAt = performance.now();
    try {
      this.accept(sent, parseReply(text));
    } catch (error) {
      this.bench(sent.member, messageOf(error));
    }
    this.dispatch();
  }

  private accept(sent: SentShard, reply: Reply): void {
    if (reply.kind === "trouble") throw new BotError(reply.reason);
    if (reply.kind === "returned") return void this.recall(sent);
    const { wants, tree } = sent;
    const { answer, index, treeId } = reply;
    const pending = wants[index];
    const asked = wants.length === 0 ? "build" : pending?.order.kind;
    if (answer.kind !== asked) throw new BotError("it answered what was not asked");
    if (treeId !== tree.target.treeId) throw new BotError("it worked on another tree");
    if (answer.kind === "build") this.noteBuild(sent, answer.failure);
    if (pending) settle(pending, answer);
    if (wants.every(({ state }) => state === "settled") || index === wants.length - 1) this.recall(sent);
  }

  private noteBuild({ member, tree }: SentShard, failure: BuildFailure | null): void {
    if (failure) tree.failures.set(member, failure);
    else tree.holders.add(member);
    if (tree.holders.size === 0) return;
    for (const odd of tree.failures.keys())
      this.bench(odd, "it cannot build a tree that another worker built");
  }
}
