import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import type { z } from "zod";
import type { WorkersConfig } from "../../config/workers-schema.js";
import type { CommitPack } from "../../repo/types.js";
import { BotError, messageOf } from "../../util/errors.js";
import { checkSpecSchema, commitPackSchema, KEYS, type Shard, SPEC_FIELD } from "../protocol.js";
import { heartbeatInterval } from "../redis.js";
import { MAX_REASON_LENGTH, MAX_REPLY_LENGTH, parseJson, type Reply } from "../replies.js";
import type { CheckRunner, OpenCheckRunner } from "./check-runner.js";

/** A shard that runs far over its expected time gives back the rest, so that a hang holds up nothing else. */
const SLICE = 10_000;
const REPLIES_TTL = 10 * 60_000;

export interface CheckSessionOptions {
  redis: Redis;
  config: WorkersConfig;
  openRunner: OpenCheckRunner;
  toolchain(): string;
  redact(text: string): string;
}

/** Redis was emptied or the toolchain has changed; the coordinator will notice, and fix it. */
class RetryLater extends Error {}

/** A worker's part in one check. */
export class CheckSession {
  private readonly stop = new AbortController();
  private readonly running = new Set<Promise<unknown>>();
  private opened: Promise<{ runner: CheckRunner; toolchain: string }> | undefined;
  private missingSince: number | null = null;

  constructor(
    private readonly check: string,
    private readonly options: CheckSessionOptions,
  ) {
    setMaxListeners(0, this.stop.signal);
  }

  /** Does a shard, and answers each operation as soon as it is done. Returns its own trouble, if it had any. */
  async work(shard: string, read: () => Shard): Promise<string | null> {
    const send = (reply: Reply): Promise<void> => this.send(shard, reply);
    const attempt = async (): Promise<string | null> => {
      try {
        await this.perform(read(), send);
        return null;
      } catch (error) {
        if (this.stop.signal.aborted) return null;
        if (error instanceof RetryLater) {
          await sleep(heartbeatInterval(this.options.config));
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

  private async perform(
    { target, orders: operations }: Shard,
    send: (reply: Reply) => Promise<void>,
  ): Promise<void> {
    const { runner, toolchain } = await this.open();
    const treeId = await runner.receive(target);
    if (treeId !== target.treeId) throw new BotError(`it got the tree ${treeId}, not ${target.treeId}`);
    const began = performance.now();
    for (const [index, operation] of operations.entries()) {
      if (performance.now() - began > SLICE) return send({ kind: "returned" });
      const answer = await runner.perform(target, operation);
      if (this.options.toolchain() !== toolchain) throw new RetryLater();
      await send({ kind: "answer", index, treeId, answer });
    }
  }

  private open(): Promise<{ runner: CheckRunner; toolchain: string }> {
    const readPack = async (commit: string): Promise<CommitPack> => {
      const stored = await this.read(commit, commitPackSchema);
      return { ...stored, pack: Buffer.from(stored.pack, "base64") };
    };
    this.opened ??= this.read(SPEC_FIELD, checkSpecSchema)
      .then(async (spec) => {
        const runner = await this.options.openRunner({ spec, readPack, signal: this.stop.signal });
        return { runner, toolchain: spec.toolchain };
      })
      .catch((error) => {
        this.opened = undefined;
        throw error;
      });
    return this.opened;
  }

  private async read<Data>(field: string, schema: z.ZodType<Data>): Promise<Data> {
    const text = await this.persist((redis) => redis.hget(KEYS.check(this.check), field));
    if (text === null) throw new RetryLater();
    const { data } = schema.safeParse(parseJson(text));
    if (data === undefined) throw new BotError("it cannot read what the coordinator sent");
    return data;
  }

  private async send(shard: string, reply: Reply): Promise<void> {
    const text = JSON.stringify(reply);
    if (text.length > MAX_REPLY_LENGTH) throw new BotError("a result is too long to send");
    const key = KEYS.replies(this.check);
    await this.persist((redis) =>
      Promise.all([redis.rpush(key, `${shard} ${text}`), redis.pexpire(key, REPLIES_TTL)]),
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
        await sleep(heartbeatInterval(this.options.config), null, { signal });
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
    await (await this.opened?.catch(() => null))?.runner.close();
  }
}
