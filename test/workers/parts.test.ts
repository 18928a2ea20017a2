import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { Secrets } from "../../src/config/secrets.js";
import { loadSettings } from "../../src/config/settings.js";
import type { WorkersConfig } from "../../src/config/workers-schema.js";
import { BotError } from "../../src/util/errors.js";
import { packagePath } from "../../src/util/package.js";
import { packLog, unpackLog } from "../../src/workers/logs.js";
import { mismatch } from "../../src/workers/protocol.js";
import { redisServer } from "../../src/workers/redis.js";
import { parseReply } from "../../src/workers/replies.js";
import { fingerprint, watchFingerprint } from "../../src/workers/worker/toolchain-fingerprint.js";
import { writeConfig } from "../support/bot.js";
import { scratch, writeFiles } from "../support/scratch.js";

describe("the workers key", () => {
  const load = (workers: object) =>
    loadSettings({ config: writeConfig({ workers }) }).config.workers as WorkersConfig;

  test.each([
    [{ redis: "http://127.0.0.1:9" }, "must be an address such as redis://"],
    [{ redis: "redis://:100%@127.0.0.1:9" }, "must be an address"],
    [{ redis: "redis://:%ff@127.0.0.1:9" }, "must be an address"],
    [{ redis: "redis://127.0.0.1:9", caFile: "ca.pem" }, "must start with rediss://"],
    [{ redis: "rediss://127.0.0.1:9", certFile: "cert.pem" }, "needs both certFile and keyFile"],
    [{ redis: "redis://127.0.0.1:9", timeout: "10ms" }, "1s or more"],
  ])("refuses %j", (workers, message) => {
    expect(() => load(workers)).toThrow(message);
  });

  test("takes the password from a file before the address, and masks both", () => {
    const dir = writeFiles(scratch(), { password: "from-file\n" });
    const redis = "rediss://bot:in%40address@[::1]:9/3";
    const secrets = new Secrets(dir);
    expect(redisServer(load({ redis }), dir, secrets)).toMatchObject({
      address: "[::1]:9",
      options: { host: "::1", port: 9, db: 3, username: "bot", password: "in@address", tls: {} },
    });
    expect(redisServer(load({ redis, passwordFile: "password" }), dir, secrets).options.password).toBe(
      "from-file",
    );
    expect(secrets.redact("from-file in%40address")).toBe("[secret] [secret]");
  });
});

test("versions are compatible within a minor release and a protocol", () => {
  const ours = { version: "1.2.3", protocol: 4 };
  expect(mismatch({ ...ours, version: "1.2.9" }, ours)).toBeNull();
  expect(mismatch({ ...ours, version: "1.3.0" }, ours)).toContain("1.3.0");
  expect(mismatch({ ...ours, protocol: 5 }, ours)).toContain("protocol 5");
});

test("a long log keeps both its ends, and one that unpacks to too much is refused", async () => {
  const dir = writeFiles(scratch(), { long: `first${"x".repeat(100_000)}last`, short: "all of it" });
  const capped = (await unpackLog(await packLog(join(dir, "long"), 1024), 1024)).toString();
  expect(capped).toMatch(/^firstx+\n\[96.7 KB left out\]\nx+last$/);
  expect(`${await unpackLog(await packLog(join(dir, "short"), 1024), 1024)}`).toBe("all of it");
  await expect(unpackLog(await packLog(join(dir, "long"), 2 ** 20), 1024)).rejects.toThrow(BotError);
});

test("a reply with any part replaced is refused or still well formed", () => {
  const result = {
    cases: [{ number: 1, title: "a", outcome: "pass" }],
    problem: null,
    skippedRest: null,
    seconds: 1,
  };
  const places = fc.constantFrom(
    "cases",
    "number",
    "title",
    "outcome",
    "problem",
    "seconds",
    "result",
    "answer",
  );
  const reply = { kind: "answer", index: 0, treeId: "", answer: { kind: "script", result, log: null } };
  expect(parseReply(JSON.stringify(reply))).toEqual(reply);
  const holds = fc.property(places, fc.jsonValue(), (place, junk) => {
    const text = JSON.stringify(reply, (key, value) => (key === place ? junk : value));
    let parsed: typeof reply;
    try {
      parsed = parseReply(text) as typeof reply;
    } catch (error) {
      return error instanceof BotError;
    }
    const { cases, seconds, problem } = parsed.answer.result;
    const isCase = ({ number, title, outcome }: (typeof cases)[0]) =>
      number >= 0 && typeof title === "string" && outcome === "pass";
    return problem === null && typeof seconds === "number" && seconds >= 0 && cases.every(isCase);
  });
  fc.assert(holds, { seed: 1, numRuns: 500 });
});

test("a fingerprint follows what is installed, and not when or where", () => {
  const [here, there] = [0, 1].map(() => writeFiles(scratch(), { "bin/cc": "one" }));
  utimesSync(join(there, "bin/cc"), 1, 1);
  utimesSync(join(there, "bin"), 1, 1);
  const current = watchFingerprint([there]);
  expect(current()).toBe(fingerprint([here]));
  writeFileSync(join(there, "bin/svn"), "");
  expect(current()).not.toBe(fingerprint([here]));
});

test("the Compose example has valid configurations, and gives workers no secret but Redis's", () => {
  const { configs, services } = parse(readFileSync(packagePath("config/compose.example.yaml"), "utf8"));
  for (const name of ["daemon", "worker"]) {
    const config = join(writeFiles(scratch(), { "bot.yaml": configs[name].content }), "bot.yaml");
    expect(loadSettings({ config }).config.workers?.passwordEnv).toBe("REDIS_PASSWORD");
  }
  expect(Object.keys(services.worker.environment)).toEqual(["REDIS_PASSWORD"]);
});
