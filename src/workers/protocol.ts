import { z } from "zod";
import { profileSchema } from "../config/profile-schema.js";
import { packageVersion } from "../util/package.js";

/** Raise it when anything that passes through Redis changes its shape or its meaning. */
const PROTOCOL = 3;

export const KEYS = {
  /** A hash of the workers' heartbeats, by id. Its name and a heartbeat's first fields hold in every version. */
  heartbeats: "patchtap:workers",
  /** BullMQ's prefix. Each worker has a queue of shards, named by its id. */
  queues: "patchtap:queue",
  /** A hash of the check's spec and commit packs, which expires unless its coordinator renews it. */
  check: (check: string): string => `patchtap:check:${check}`,
  /** A list of replies, each a shard's id, a space, and JSON. */
  replies: (check: string): string => `patchtap:replies:${check}`,
  ended: (check: string): string => `patchtap:ended:${check}`,
};
export const SPEC_FIELD = "brief";

export const releaseSchema = z.object({ version: z.string().regex(/^[\w.+-]{1,40}$/), protocol: z.int() });
export type BotVersion = z.output<typeof releaseSchema>;

export function ownRelease(): BotVersion {
  return { version: packageVersion(), protocol: PROTOCOL };
}

/** A clause on why the two cannot work together; null when they can. */
export function mismatch(worker: BotVersion, coordinator: BotVersion): string | null {
  // A worker reads the scripts' output, and a new minor version may read it differently.
  const line = ({ version, protocol }: BotVersion): string => `${version.split(".", 2)} ${protocol}`;
  if (line(worker) === line(coordinator)) return null;
  const name = ({ version, protocol }: BotVersion): string => `${version} (protocol ${protocol})`;
  return `it runs patchtap ${name(worker)} and the coordinator ${name(coordinator)}; install the same on both`;
}

const objectId = z.string().regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/);
const variables = z.record(z.string(), z.string());
const amount = z.number().positive();

/** What a worker needs to know of a check. The coordinator's profile and limits hold, so all run alike. */
export const checkSpecSchema = z.object({
  start: objectId,
  tip: objectId,
  /** The newest ancestor of `start` on one of the coordinator's branches. */
  upstream: objectId.nullable(),
  toolchain: z.string(),
  /** A name for the series' owner, for whose next check the tip's builds are kept. */
  owner: z.string().optional(),
  fresh: z.boolean().optional(),
  profile: z.object({ suite: profileSchema.shape.suite, build: profileSchema.shape.build }),
  limits: z.object({
    script: amount,
    build: amount,
    memory: amount,
    disk: amount,
    output: amount,
    processes: amount,
  }),
  logBytes: amount,
});
export type CheckSpec = z.output<typeof checkSpecSchema>;

/** A commit pack is stored under its commit's id. */
export const commitPackSchema = z.object({ commit: objectId, needs: z.array(objectId), pack: z.string() });

const operationSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("build") }),
  z.object({ kind: z.literal("command"), script: z.string(), args: z.array(z.string()) }),
  z.object({
    kind: z.literal("script"),
    script: z.string(),
    env: variables,
    untraced: z.boolean().optional(),
    stacks: z.boolean().optional(),
    leaksFail: z.boolean().optional(),
    until: z.string().optional(),
    setUp: z.string().optional(),
    timeout: amount.optional(),
    alone: z.boolean(),
    keepLog: z.boolean(),
  }),
]);
export type Operation = z.output<typeof operationSchema>;

const targetSchema = z.object({
  commit: objectId,
  treeId: objectId,
  /** The commit is no part of the series, and has a commit pack of its own. */
  grafted: z.boolean(),
  recipe: z.object({
    command: z.string().nullable(),
    env: variables,
    sanitizer: z.boolean(),
    fromPlain: z.object({ env: variables, convert: z.string() }).optional(),
  }),
});
export type BuildTarget = z.output<typeof targetSchema>;

/** What can be read of a shard of any version. */
export const envelopeSchema = releaseSchema.extend({ id: z.uuid(), check: z.uuid() });

/** Operations on one tree, for one of a worker's slots. */
export const shardSchema = envelopeSchema.extend({ target: targetSchema, orders: z.array(operationSchema) });
export type Shard = z.output<typeof shardSchema>;
