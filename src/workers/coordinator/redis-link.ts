import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { WorkersConfig } from "../../config/workers-schema.js";
import { remember } from "../../util/promises.js";
import { KEYS, ownRelease, type Shard } from "../protocol.js";
import { Connection, heartbeatInterval, type RedisServer } from "../redis.js";
import { openQueue } from "../worker-queues.js";
import type { SentShard } from "./types.js";

const BLOCK_SECONDS = 2;
/** Longer than a shard of an ended check can wait in a queue. */
const ENDED_TTL = 24 * 60 * 60_000;
/** How long a check that has ended waits for Redis. */
const CLOSE_TIMEOUT = 2000;

/** One check's dealings with Redis. Any of them may fail, and all that they store can be stored again. */
export class RedisLink {
  readonly connection: Connection;
  private readonly listener: Connection;
  private readonly check = randomUUID();
  private readonly release = ownRelease();
  private readonly published = new Map<string, string>();
  private readonly queues = new Map<string, Queue>();
  private closed = false;

  constructor(
    server: RedisServer,
    private readonly config: WorkersConfig,
  ) {
    this.connection = new Connection(server);
    this.listener = new Connection(server);
  }

  /** Keeps something where the workers can read it. If Redis is away, `renew` makes up for it. */
  async publish(field: string, data: unknown): Promise<void> {
    this.published.set(field, JSON.stringify(data));
    await this.renew().catch(() => {});
  }

  /** Tells the workers that the check lives. False when Redis had lost all of it. */
  async renew(): Promise<boolean> {
    const { client } = this.connection;
    const key = KEYS.check(this.check);
    const present = await client.hkeys(key);
    const missing = [...this.published].filter(([field]) => !present.includes(field));
    if (this.closed) return true;
    await Promise.all([
      missing.length > 0 && client.hset(key, new Map(missing)),
      client.pexpire(key, this.config.timeout),
    ]);
    return present.length > 0 || missing.length === 0;
  }

  private queue(worker: string): Queue {
    return remember(this.queues, worker, () => openQueue(this.connection.client, worker));
  }

  /** A shard that does not arrive is found missing later, as is one that Redis loses. */
  send({ id, worker, tree, items }: SentShard): void {
    const operations: Shard["orders"] =
      items.length > 0 ? items.map(({ operation }) => operation) : [{ kind: "build" }];
    const shard: Shard = { ...this.release, id, check: this.check, target: tree.target, orders: operations };
    const queue = this.queue(worker.id);
    queue.add("shard", shard, { jobId: id, removeOnComplete: true, removeOnFail: true }).catch(() => {
      // A queue whose first command failed stays broken.
      this.queues.delete(worker.id);
      return queue.close().catch(() => {});
    });
  }

  async isQueued({ id, worker }: SentShard): Promise<boolean> {
    return (await this.queue(worker.id).getJobState(id)) === "waiting";
  }

  /** Hands over each reply, until the link is closed. */
  async listen(receive: (shard: string, reply: string) => void): Promise<void> {
    await this.listener.tried();
    while (!this.closed) {
      const popped = await this.listener.client
        .blpop(KEYS.replies(this.check), BLOCK_SECONDS)
        .catch(() => sleep(heartbeatInterval(this.config), null, { ref: false }));
      const text = popped?.[1] ?? "";
      const space = text.indexOf(" ");
      if (space > 0) receive(text.slice(0, space), text.slice(space + 1));
    }
  }

  /** Stops the check's shards. If Redis is away, the workers stop when they find the check expired. */
  async close(): Promise<void> {
    this.closed = true;
    const { client } = this.connection;
    const cleanUp = Promise.allSettled([
      client.set(KEYS.ended(this.check), "", "PX", ENDED_TTL),
      client.del(KEYS.check(this.check), KEYS.replies(this.check)),
      ...[...this.queues.values()].map((queue) => queue.close()),
    ]);
    await Promise.race([cleanUp, sleep(CLOSE_TIMEOUT, null, { ref: false })]);
    this.listener.close();
    this.connection.close();
  }
}
