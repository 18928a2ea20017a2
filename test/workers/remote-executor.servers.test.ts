import { randomUUID } from "node:crypto";
import { getEventListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { type Task, WorkersGone } from "../../src/run/executor.js";
import { SOURCE } from "../../src/run/trees/recipe.js";
import { openExecutor } from "../../src/workers/open-executor.js";
import { KEYS, ownRelease } from "../../src/workers/protocol.js";
import type { Answer } from "../../src/workers/replies.js";
import { demoConfig, demoRepo } from "../support/demo.js";
import { startRedis, type TestRedis } from "../support/redis.js";
import { until } from "../support/until.js";
import { passing, type StandIn, startStandIn } from "../support/workers.js";

const repo = demoRepo();
const base = repo.git("rev-parse", "HEAD");
repo.series([{ README: "changed\n" }]);
const tip = repo.git("rev-parse", "HEAD");
const FAILURE = { output: "sum.c:1: error: no", stopped: null };

let redis: TestRedis;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

async function open(standIns: StandIn[], { workers = {}, limits = {} } = {}) {
  const config = demoConfig(repo, { limits, workers: { redis: redis.url, timeout: "4s", ...workers } });
  const settings = loadSettings({ config });
  const started = await Promise.all(standIns.map((one) => startStandIn(settings, one)));
  onTestFinished(async () => {
    await Promise.all(started.map((one) => one.stop()));
    await redis.use((client) => client.flushall());
  });
  const said: string[] = [];
  const context = { settings, mirror: await openMirror(settings) };
  const progress = (event: object) => said.push(JSON.stringify(event));
  const executor = await openExecutor({ ...context, progress }, [base, tip]);
  onTestFinished(() => executor.close());
  /** The name of the worker that ran it. */
  const run = async (script: string, more: Partial<Task> = {}) =>
    (await executor.run({ commit: tip, script, env: {}, recipe: SOURCE, start: () => true, ...more }))
      ?.cases[0]?.title;
  const runMany = (count: number, more: Partial<Task> = {}) =>
    Promise.all(Array.from({ length: count }, (_, index) => run(`t/t${index}.sh`, more)));
  return { executor, run, runMany, started, said: () => said.join("\n") };
}

/** Does nothing until `ready`, so that another worker has its turn first. */
function after(ready: () => boolean): StandIn["perform"] {
  return () => until(ready).then(() => undefined);
}

test("a task is asked when its turn comes, and one that declines is not run", async () => {
  const ran: string[] = [];
  const perform: StandIn["perform"] = async (operation) =>
    void (operation.kind === "script" && ran.push(operation.script));
  const { runMany } = await open([{ name: "ash", perform }]);
  expect(await runMany(4, { start: () => ran.length < 2 })).toEqual(["ash", "ash", undefined, undefined]);
  expect(ran).toEqual(["t/t0.sh", "t/t1.sh"]);
});

test("a check that is over leaves no listener, which would keep it in memory", async () => {
  const { executor, run } = await open([{ name: "ash" }]);
  await run("t/t1.sh");
  expect(getEventListeners(executor.signal, "abort")).not.toEqual([]);
  await executor.close();
  await until(() => getEventListeners(executor.signal, "abort").length === 0);
});

test("a script's reruns and baselines are all on one worker", async () => {
  const { executor, run } = await open([{ name: "ash" }, { name: "birch" }]);
  await executor.build(tip, SOURCE);
  await executor.finishBuilds();
  const runs = [tip, base, tip, base, tip, tip].map((commit) =>
    run("t/t1.sh", { commit, affinity: "t/t1.sh" }),
  );
  expect(new Set(await Promise.all(runs)).size).toBe(1);
});

test("a check stays on one toolchain, and ends when that is gone", async () => {
  const standIns = [
    { name: "new", toolchain: "gcc-14", jobs: 2 },
    { name: "old", toolchain: "gcc-12" },
  ];
  const { runMany, started, said } = await open(standIns, { workers: { wait: "1ms" } });
  expect(new Set(await runMany(10))).toEqual(new Set(["new"]));
  expect(said()).toContain("old is left out");
  await started[0].stop();
  await expect(runMany(1)).rejects.toThrow(
    new WorkersGone("no worker has the toolchain that the check began on"),
  );
});

test("a worker of another version is refused, with the reason", async () => {
  const heartbeat = { ...ownRelease(), protocol: 0, name: "elder", seenAt: Date.now() + 600_000 };
  await redis.use((client) =>
    client.hset(KEYS.heartbeats, randomUUID(), JSON.stringify(heartbeat), "junk", "{"),
  );
  await expect(open([], { workers: { wait: "1ms" } })).rejects.toThrow(
    /the worker elder is refused: it runs patchtap .* \(protocol 0\) and the coordinator .*install the same/,
  );
});

const answering = (answer: unknown): Partial<StandIn> => ({
  perform: async (operation) => (operation.kind === "script" ? (answer as Answer) : undefined),
});

test.each<[string, Partial<StandIn>]>([
  ["its reply is malformed", answering({ ...passing("bad"), result: { cases: "all fine" } })],
  ["it answered what was not asked", answering({ kind: "build", failure: null })],
  ["it got the tree", { treeId: "0".repeat(40) }],
  ["the disk is full", { perform: () => Promise.reject(new Error("the disk is full")) }],
])("a worker is left out when %s", async (reason, bad) => {
  const good = { name: "good", perform: after(() => said().includes(reason)) };
  const { runMany, said, started } = await open([{ name: "bad", ...bad }, good]);
  expect(await runMany(3)).toEqual(["good", "good", "good"]);
  await started[1].stop();
  await expect(runMany(1)).rejects.toThrow(`no worker could do it; on bad, ${reason}`);
});

test("a worker that lives but gives no result is left out", async () => {
  let stuck = false;
  const perform: StandIn["perform"] = async (_order, _target, signal) => {
    stuck = true;
    return sleep(600_000, undefined, { signal });
  };
  const limits = { build: "500ms", script: "500ms" };
  const { run, said } = await open([{ name: "a-stuck", perform }, { name: "good" }], { limits });
  expect(await run("t/t1.sh")).toBe("good");
  expect([stuck, said()]).toEqual([true, expect.stringContaining("a-stuck: it gave no result")]);
});

test("a build that fails on one worker alone is not the series' fault", async () => {
  let failed = false;
  const perform = async (): Promise<Answer> => {
    failed = true;
    return { kind: "build", failure: FAILURE };
  };
  const { executor, runMany } = await open([
    { name: "bad", perform },
    { name: "good", perform: after(() => failed) },
  ]);
  expect(await executor.build(tip, SOURCE)).toBeNull();
  expect(await runMany(2)).toEqual(["good", "good"]);
});

test.each([1, 3])("a build that fails everywhere is a failure, with %i workers", async (count) => {
  const perform = async (): Promise<Answer> => ({ kind: "build", failure: FAILURE });
  const { executor } = await open(
    Array.from({ length: count }, (_, index) => ({ name: `w${index}`, perform })),
  );
  expect(await executor.build(tip, SOURCE)).toEqual(FAILURE);
});

test("emptying Redis again and again loses no task", async () => {
  let runs = 0;
  const perform: StandIn["perform"] = async () => {
    if (++runs % 7 === 0 && runs < 30) await redis.use((client) => client.flushall());
    return undefined;
  };
  const { runMany } = await open([
    { name: "ash", perform },
    { name: "birch", perform, jobs: 2 },
  ]);
  expect((await runMany(40)).filter(Boolean)).toHaveLength(40);
});

test("when a check and its workers have ended, only a note of that stays in Redis", async () => {
  const { executor, runMany, started } = await open([{ name: "ash" }]);
  await runMany(3);
  await executor.close();
  await started[0].stop();
  expect(await redis.use((client) => client.keys("*"))).toEqual([expect.stringContaining(KEYS.ended(""))]);
});
