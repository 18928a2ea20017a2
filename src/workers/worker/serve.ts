import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "bullmq";
import type { Logger } from "pino";
import type { WorkersConfig } from "../../config/workers-schema.js";
import { BotError, InputError, messageOf } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { writeHeartbeat } from "../heartbeats.js";
import { envelopeSchema, KEYS, mismatch, ownRelease, type Shard, shardSchema } from "../protocol.js";
import { Connection, heartbeatInterval, type RedisServer } from "../redis.js";
import { removeDeadWorkers, removeWorker } from "../worker-queues.js";
import type { OpenCheckRunner } from "./check-runner.js";
import { CheckSession } from "./check-session.js";

/** How long a worker that is stopping waits for Redis. */
const CLOSE_TIMEOUT = 2000;

export interface ServeOptions {
  config: WorkersConfig;
  server: RedisServer;
  name: string;
  jobs: number;
  fingerprint(): string;
  openRunner: OpenCheckRunner;
  log: Logger;
}

function readShard(data: unknown, refusal: string | null): Shard {
  const shard = refusal === null && shardSchema.safeParse(data).data;
  if (!shard) throw new BotError(refusal ?? "it cannot read the shard");
  return shard;
}

/** Takes shards from the worker's queue, each in the session of its check. */
class ShardConsumer {
  private readonly id = randomUUID();
  private readonly release = ownRelease();
  private readonly sessions = new Map<string, CheckSession>();
  private readonly closing = new Set<Promise<void>>();
  private readonly shards = new Set<string>();
  private trouble: string | null = null;
  private queue: { worker: Worker; connection: Connection } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly options: ServeOptions,
    private readonly signal: AbortSignal,
  ) {}

  private toolchain(): string {
    return this.options.config.toolchain ?? this.options.fingerprint();
  }

  private async consume(): Promise<void> {
    const { server, jobs, log } = this.options;
    const warning = await this.connection.inspect();
    if (warning !== null) log.warn(warning);
    await removeDeadWorkers(this.connection.client);
    const connection = new Connection(server, true);
    // A shard that stalls is the coordinator's to place again, so BullMQ keeps and retries none.
    const once = { maxStalledCount: 0, removeOnComplete: { count: 0 }, removeOnFail: { count: 0 } };
    const options = {
      connection: connection.client,
      prefix: KEYS.queues,
      concurrency: jobs,
      runRetryDelay: 500,
      skipVersionCheck: true,
    };
    const worker = new Worker(this.id, ({ data }) => this.take(data), { ...options, ...once });
    worker.on("error", (error) => log.debug({ error: messageOf(error) }, "the queue failed"));
    this.queue = { worker, connection };
  }

  private async take(data: unknown): Promise<void> {
    const { config, server, openRunner, log } = this.options;
    const { client: redis } = this.connection;
    const envelope = envelopeSchema.parse(data);
    const { id, check } = envelope;
    if (!this.sessions.has(check) && (await redis.exists(KEYS.ended(check)).catch(() => 0))) return;
    if (this.signal.aborted) return;
    const session = remember(this.sessions, check, () => {
      log.info({ check }, "joined a check");
      const redact = (text: string): string => server.secrets.redact(text);
      return new CheckSession(check, {
        redis,
        config,
        openRunner,
        toolchain: () => this.toolchain(),
        redact,
      });
    });
    this.shards.add(id);
    log.debug({ check, shard: id }, "began a shard");
    this.trouble = await session.work(id, () => readShard(data, mismatch(this.release, envelope)));
    this.shards.delete(id);
    if (this.trouble !== null) log.error({ check, error: this.trouble }, "could not do a shard");
  }

  private end(check: string, session: CheckSession): void {
    const { log } = this.options;
    this.sessions.delete(check);
    const closed: Promise<void> = session
      .close()
      .then(() => log.info({ check }, "left a check"))
      .catch((error) => log.error({ check, error: messageOf(error) }, "could not clean up"))
      .finally(() => this.closing.delete(closed));
    this.closing.add(closed);
  }

  /** Shows that the worker is there, and stops the shards of checks that are over. */
  async beat(): Promise<void> {
    const { name, jobs, fingerprint } = this.options;
    if (!this.queue) await this.consume();
    await writeHeartbeat(this.connection.client, this.id, {
      ...{ ...this.release, name, jobs, toolchain: this.toolchain(), fingerprint: fingerprint() },
      ...{ shards: [...this.shards], trouble: this.trouble },
    });
    for (const [check, session] of this.sessions) if (await session.isOver()) this.end(check, session);
  }

  async close(): Promise<void> {
    for (const [check, session] of this.sessions) this.end(check, session);
    const signOff = async (): Promise<void> => {
      await this.queue?.worker.close(true);
      await removeWorker(this.connection.client, this.id);
    };
    await Promise.all(this.closing);
    await Promise.race([signOff().catch(() => {}), sleep(CLOSE_TIMEOUT, null, { ref: false })]);
    this.queue?.connection.close();
  }
}

/** Takes shards until `signal` is aborted. Once Redis has let it in, no trouble with Redis ends it. */
export async function serve(options: ServeOptions, signal: AbortSignal): Promise<void> {
  const { config, server, name, jobs, log } = options;
  const connection = new Connection(server);
  const consumer = new ShardConsumer(connection, options, signal);
  try {
    await connection.tried(signal);
    if (connection.isRefused) throw new InputError(connection.explain(null));
    for (let before: string | null = ""; !signal.aborted; ) {
      const trouble: string | null = await consumer.beat().then(
        () => null,
        (error) => {
          if (error instanceof InputError) throw error;
          return connection.explain(error);
        },
      );
      if (trouble === null && before !== null) {
        const toolchain = config.toolchain ?? options.fingerprint();
        log.info({ worker: name, jobs, toolchain, redis: server.address }, "ready");
      } else if (trouble !== before) log.warn({ error: trouble }, "waiting for Redis");
      before = trouble;
      await sleep(heartbeatInterval(config), null, { signal }).catch(() => {});
    }
  } finally {
    await consumer.close();
    connection.close();
  }
}
