import type { PoolStatus } from "../workers/pool-status.js";
import type { Health } from "./health.js";
import type { Loop } from "./retry-loop.js";
import type { Service } from "./service.js";
import type { Store } from "./store/store.js";

/** The name of the daemon's part, and of what it stores. */
export const WORKERS = "workers";

/** As the daemon last saw it; null when it uses no workers. */
export function readPoolStatus(store: Store): PoolStatus | null {
  return store.state(WORKERS).get<PoolStatus>("fleet") ?? null;
}

/** The loop that watches the workers, when there are to be any. */
export async function workerLoops(service: Service, health: Health): Promise<Loop[]> {
  const { settings, store, secrets } = service;
  const config = settings.config.workers;
  store.state(WORKERS).clear();
  if (!config) return [];
  const [{ inspectRedis, watchPoolStatus }, { redisServer }] = await Promise.all([
    import("../workers/pool-status.js"),
    import("../workers/redis.js"),
  ]);
  const server = redisServer(config, settings.configDir, secrets);
  const warning = await inspectRedis(server);
  if (warning !== null) service.log.warn(warning);
  health.starting(WORKERS);
  const run = async (signal: AbortSignal): Promise<void> => {
    for await (const pool of watchPoolStatus(config, server, signal)) {
      store.state(WORKERS).set("fleet", pool);
      if (pool.trouble === null) health.ok(WORKERS);
      else health.failed(WORKERS, `checks wait, as ${pool.trouble}`);
      service.changed("queue");
    }
  };
  return [{ name: WORKERS, every: 0, run }];
}
