import { setTimeout as sleep } from "node:timers/promises";
import type { WorkersConfig } from "../config/workers-schema.js";
import { InputError } from "../util/errors.js";
import { commonestToolchain, readHeartbeats, type WorkerEntry, whyNone } from "./heartbeats.js";
import { Connection, heartbeatInterval, type RedisServer } from "./redis.js";

export interface WorkerView {
  name: string;
  version: string;
  /** `spare`: its toolchain is not the commonest, so no check uses it. */
  state: "idle" | "busy" | "spare" | "refused" | "gone";
  jobs: number;
  running: number;
  toolchain: string | null;
  /** Why it is refused, or why its latest shard failed. */
  note: string | null;
}

/** The workers as an operator sees them. */
export interface PoolStatus {
  /** A clause on why no check can run; null when one can. */
  trouble: string | null;
  workers: WorkerView[];
}

function describe(entries: readonly WorkerEntry[], { timeout }: WorkersConfig): PoolStatus {
  const present = entries.filter(({ silence }) => silence <= timeout);
  const used = commonestToolchain(present.flatMap(({ heartbeat }) => heartbeat ?? []));
  const stateOf = ({ silence, heartbeat }: WorkerEntry): WorkerView["state"] => {
    if (silence > timeout) return "gone";
    if (!heartbeat) return "refused";
    if (heartbeat.toolchain !== used) return "spare";
    return heartbeat.shards.length > 0 ? "busy" : "idle";
  };
  const workers = entries.map((listed): WorkerView => {
    const { name, version, heartbeat, refusal } = listed;
    const state = stateOf(listed);
    const running = state === "gone" ? 0 : (heartbeat?.shards.length ?? 0);
    const note = heartbeat ? heartbeat.trouble : refusal;
    return {
      name,
      version,
      state,
      jobs: heartbeat?.jobs ?? 0,
      running,
      toolchain: heartbeat?.toolchain ?? null,
      note,
    };
  });
  return { trouble: used === null ? whyNone(present) : null, workers };
}

/** Returns a warning if there is one. Throws InputError for a server that will not do, but not for one that is away. */
export async function inspectRedis(server: RedisServer): Promise<string | null> {
  const connection = new Connection(server);
  try {
    await connection.tried();
    return await connection.inspect();
  } catch (error) {
    if (error instanceof InputError) throw error;
    return null;
  } finally {
    connection.close();
  }
}

/** Yields the status at once, and then whenever it changes, until `signal` is aborted. */
export async function* watchPoolStatus(
  config: WorkersConfig,
  server: RedisServer,
  signal: AbortSignal,
): AsyncGenerator<PoolStatus> {
  const connection = new Connection(server);
  const close = (): void => connection.close();
  signal.addEventListener("abort", close);
  try {
    await connection.tried(signal);
    for (let before = ""; !signal.aborted; ) {
      const pool = await readHeartbeats(connection.client).then(
        (entries) => describe(entries, config),
        (error): PoolStatus => ({ trouble: connection.explain(error), workers: [] }),
      );
      if (JSON.stringify(pool) !== before && !signal.aborted) yield pool;
      before = JSON.stringify(pool);
      await sleep(2 * heartbeatInterval(config), null, { signal }).catch(() => {});
    }
  } finally {
    signal.removeEventListener("abort", close);
    close();
  }
}
