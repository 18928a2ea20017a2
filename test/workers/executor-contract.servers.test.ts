import { afterAll } from "vitest";
import { executorContract } from "../run/executor-contract.js";
import { startRedis } from "../support/redis.js";
import { startWorker } from "../support/workers.js";

const started = [];
afterAll(async () => {
  for (const one of started.reverse()) await one.stop();
});

executorContract(async (configWith) => {
  const redis = await startRedis();
  const workers = { redis: redis.url };
  started.push(redis, await startWorker(configWith({ workers })));
  return configWith({ workers });
});
