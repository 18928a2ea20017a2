import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { readHeartbeats } from "./heartbeats.js";
import { KEYS } from "./protocol.js";

/** A worker that died is shown as gone for this long. */
const REMEMBERED = 60 * 60_000;

/** The queue of one worker's shards. Redis's trouble shows in its commands, so its own errors say nothing new. */
export function openQueue(redis: Redis, worker: string): Queue {
  const options = {
    connection: redis,
    prefix: KEYS.queues,
    skipWaitingForReady: true,
    skipVersionCheck: true,
  };
  return new Queue(worker, options).on("error", () => {});
}

/** Removes a worker's heartbeat and its queue. */
export async function removeWorker(redis: Redis, worker: string): Promise<void> {
  await redis.hdel(KEYS.heartbeats, worker);
  const queue = openQueue(redis, worker);
  await queue.obliterate({ force: true }).finally(() => queue.close());
}

/** Removes what workers that died long ago left in Redis. */
export async function removeDeadWorkers(redis: Redis): Promise<void> {
  for (const { id, silence } of await readHeartbeats(redis))
    if (silence > REMEMBERED) await removeWorker(redis, id);
}
