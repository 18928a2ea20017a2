import type { Redis } from "ioredis";
import { z } from "zod";
import { plainName } from "../config/workers-schema.js";
import { KEYS, mismatch, ownRelease, releaseSchema } from "./protocol.js";
import { MAX_REASON_LENGTH, parseJson } from "./replies.js";

const MAX_SLOTS = 4096;

/** What can be read of a worker of any version. `seenAt` is by Redis's clock, which all share. */
const identitySchema = releaseSchema.extend({ name: plainName, seenAt: z.number() });

const heartbeatSchema = identitySchema.extend({
  jobs: z.int().min(1).max(MAX_SLOTS),
  /** Only results from one toolchain are compared. It is the fingerprint, unless the operator named it. */
  toolchain: plainName,
  fingerprint: plainName,
  /** Those that it is working on. */
  shards: z.array(z.uuid()).max(MAX_SLOTS),
  /** Why its latest shard failed, if it did. */
  trouble: z.string().max(MAX_REASON_LENGTH).nullable(),
});
export type Heartbeat = z.output<typeof heartbeatSchema>;

export type WorkerEntry = z.output<typeof identitySchema> & {
  id: string;
  /** Milliseconds since it last wrote its heartbeat. */
  silence: number;
} & ({ heartbeat: Heartbeat; refusal: null } | { heartbeat: null; refusal: string });

async function redisTime(redis: Redis): Promise<number> {
  const [seconds, microseconds] = await redis.time();
  return Number(seconds) * 1000 + Number(microseconds) / 1000;
}

export async function writeHeartbeat(
  redis: Redis,
  id: string,
  heartbeat: Omit<Heartbeat, "seenAt">,
): Promise<void> {
  await redis.hset(KEYS.heartbeats, id, JSON.stringify({ ...heartbeat, seenAt: await redisTime(redis) }));
}

/** Every worker that has not signed off, by name. */
export async function readHeartbeats(redis: Redis): Promise<WorkerEntry[]> {
  const [now, stored] = await Promise.all([redisTime(redis), redis.hgetall(KEYS.heartbeats)]);
  const release = ownRelease();
  const listed = Object.entries(stored).flatMap(([id, text]): WorkerEntry[] => {
    const data = parseJson(text);
    const identity = identitySchema.safeParse(data).data;
    if (!identity || !z.uuid().safeParse(id).success) return [];
    const known = { ...identity, id, silence: now - identity.seenAt };
    const refusal = mismatch(identity, release);
    const heartbeat = heartbeatSchema.safeParse(data).data;
    if (heartbeat && refusal === null) return [{ ...known, heartbeat, refusal }];
    return [{ ...known, heartbeat: null, refusal: refusal ?? "what it says of itself is malformed" }];
  });
  return listed.sort((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id));
}

/** The toolchain on which the most scripts can run at once. */
export function commonestToolchain(heartbeats: readonly Heartbeat[]): string | null {
  const jobs = new Map<string, number>();
  for (const heartbeat of heartbeats)
    jobs.set(heartbeat.toolchain, (jobs.get(heartbeat.toolchain) ?? 0) + heartbeat.jobs);
  return [...jobs].sort(([a, ofA], [b, ofB]) => ofB - ofA || a.localeCompare(b))[0]?.[0] ?? null;
}

/** A clause on why none of the workers that are there can be used. */
export function whyNone(present: readonly WorkerEntry[]): string {
  const refused = present.find(({ refusal }) => refusal !== null);
  if (refused) return `the worker ${refused.name} is refused: ${refused.refusal}`;
  return present.length > 0 ? "no worker has the toolchain that the check began on" : "no worker is running";
}
