import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import type { z } from "zod";
import type { WorkersConfig } from "../../config/workers-schema.js";
import type { CommitPack } from "../../repo/types.js";
import { BotError, messageOf } from "../../util/errors.js";
import { BRIEF_FIELD, briefSchema, KEYS, parcelSchema, type Shard } from "../protocol.js";
import { beatOf } from "../redis.js";
import { MAX_REASON_LENGTH, MAX_REPLY_LENGTH, parseJson, type Reply } from "../replies.js";
import type { CheckRunner, OpenCheckRunner } from "./check-runner.js";

/** A shard that runs far over its expected time gives back the rest, so that a hang holds up nothing else. */
const SLICE = 10_000;
const REPLIES_LAST = 10 * 60_000;

export interface SessionOptions {
  redis: Redis;
  config: WorkersConfig;
  openBench: OpenCheckRunner;
  toolchain(): string;
  redact(text: string): string;
}

/** Redis was emptied or the toolchain has changed; the coordinator will notice, and mend it. */
class NotNow extends Error {}

/** A worker's part in one check. */
export class Session {
  private readonly stop = new AbortController();
  private readonly running = new Set<Promise<unknown>>();
  private opened: Promise<{ bench: CheckRunner; toolchain: string }> | undefined;
  private missingSince: number | null = null;

  constructor(
    private readonly check: string,
    private readonly options: SessionOptions,
  ) {
    setMaxListeners(0, this.stop.signal);
  }

  /** Does a shard, and answers each order as soon as it is done. Returns its own trouble, if it had any. */
  async work(shard: string, read: () => Shard): Promise<string | null> {
    const send = (reply: Reply): Promise<void> => this.send(shard, reply);
    const attempt = async (): Promise<string | null> => {
      try {
        await this.perform(read(), send);
        return null;
      } catch (error) {
        if (this.stop.signal.aborted) return null;
        if (error instanceof NotNow) {
          await sleep(beatOf(this.options.config));
          return send({ kind: "returned" }).then(() => null);
        }
        const reason = this.options.redact(messageOf(error)).slice(0, MAX_REASON_LENGTH);
        return send({ kind: "trouble", reason }).then(() => reason);
      }
    };
    // Sending fails only when the session is closed, and then nobody is listening.
    const running = attempt().catch(() => null);
    this.running.add(running);
    return running.finally(() => this.running.delete(running));
  }

  private async perform({ target, orders }: Shard, send: (reply: Reply) => Promise<void>): Promise<void> {
    const { bench, toolchain } = await this.open();
    const treeId = await bench.receive(target);
    if (treeId !== target.treeId) throw new BotError(`it got the tree ${treeId}, not ${target.treeId}`);
    const began = performance.now();
    for (const [index, order] of orders.entries()) {
      if (performance.now() - began > SLICE) return send({ kind: "returned" });
      const answer = await bench.perform(target, order);
      if (this.options.toolchain() !== toolchain) throw new NotNow();
      await send({ kind: "answer", index, treeId, answer });
    }
  }

  private open(): Promise<{ bench: CheckRunner; toolchain: string }> {
    const parcel = async (commit: string): Promise<CommitPack> => {
      const stored = await this.read(commit, parcelSchema);
      return { ...stored, pack: Buffer.from(stored.pack, "base64") };
    };
    this.opened ??= this.read(BRIEF_FIELD, briefSchema)
      .then(async (brief) => {
        const runner = await this.options.openBench({ brief, parcel, signal: this.stop.signal });
        return { bench: runner, toolchain: brief.toolchain };
      })
      .catch((error) => {
        this.opened = undefined;
        throw error;
      });
    return this.opened;
  }

  private async read<Data>(field: string, schema: z.ZodType<Data>): Promise<Data> {
    const text = await this.persist((redis) => redis.hget(KEYS.check(this.check), field));
    if (text === null) throw new NotNow();
    const { data } = schema.safeParse(parseJson(text));
    if (data === undefined) throw new BotError("it cannot read what the coordinator sent");
    return data;
  }

  private async send(shard: string, reply: Reply): Promise<void> {
    const text = JSON.stringify(reply);
    if (text.length > MAX_REPLY_LENGTH) throw new BotError("a result is too long to send");
    const key = KEYS.replies(this.check);
    await this.persist((redis) =>
      Promise.all([redis.rpush(key, `${shard} ${text}`), redis.pexpire(key, REPLIES_LAST)]),
    );
  }

  /** Tries until Redis is back or the check is over. */
  private async persist<T>(command: (redis: Redis) => Promise<T>): Promise<T> {
    const { signal } = this.stop;
    for (;;) {
      signal.throwIfAborted();
      try {
        return await command(this.options.redis);
      } catch {
        await sleep(beatOf(this.options.config), null, { signal });
      }
    }
  }

  /** Whether the check has ended, or its coordinator has been silent for too long. */
  async isOver(): Promise<boolean> {
    const { redis, config } = this.options;
    const [ended, held] = await Promise.all(
      [KEYS.ended, KEYS.check].map((key) => redis.exists(key(this.check))),
    );
    this.missingSince = held ? null : (this.missingSince ?? performance.now());
    return ended === 1 || performance.now() - (this.missingSince ?? Infinity) > config.timeout;
  }

  /** Ends its processes and removes its trees. */
  async close(): Promise<void> {
    this.stop.abort(new BotError("the check is over"));
    await Promise.all(this.running);
    await (await this.opened?.catch(() => null))?.bench.close();
  }
}
