import { expect, test } from "vitest";
import type { WorkersConfig } from "../../src/config/workers-schema.js";
import { redisServer } from "../../src/workers/redis.js";
import { openRig } from "../support/daemon.js";

test("passwords that are read once stay masked through months of hourly tokens", () => {
  const { settings, secrets } = openRig({
    sources: { publicInbox: { url: "http://bot:inbox-password@127.0.0.1:9/list" } },
    workers: { redis: "redis://:redis-password@127.0.0.1:9" },
  }).service;
  redisServer(settings.config.workers as WorkersConfig, settings.configDir, secrets);
  for (let hour = 0; hour < 2000; hour++) secrets.remember(`token-${hour}`);
  expect(secrets.redact("inbox-password redis-password token-1999")).toBe("[secret] [secret] [secret]");
});
