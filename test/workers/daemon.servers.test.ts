import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { check } from "../../src/check/check.js";
import { prebuildBase } from "../../src/check/prebuild-base.js";
import { bot } from "../support/bot.js";
import { LIST_ID, startDaemon } from "../support/daemon.js";
import { addTest, DEMO_PROFILE, demoRepo } from "../support/demo.js";
import { startRedis } from "../support/redis.js";
import { type StandIn, startStandIn, startWorker } from "../support/workers.js";

test("the daemon waits for workers, shows them, and loses no series when they and Redis go away", async () => {
  const repo = demoRepo();
  const mbox = repo.series([{ "t/t0002-options.sh": addTest("one more", "true") }]);
  const mail = readFileSync(mbox, "utf8").replace(/^From .*/, `${LIST_ID}\nTo: list@example.org`);
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const workers = { redis: redis.url, timeout: "4s", wait: "1s" };
  const pipeline = { check, idleWork: [{ name: "warm base", run: prebuildBase }] };
  const daemon = await startDaemon({ profile: DEMO_PROFILE, repo: { url: repo.dir }, workers }, { pipeline });
  const { waitFor, jobs, configFile, settings } = daemon;
  const page = async (path: string) => (await fetch(`${daemon.site}${path}`)).text();
  const hire = async (standIn: StandIn) => {
    const started = await startStandIn(settings, standIn);
    onTestFinished(() => started.stop());
    return started;
  };

  const built = new Set<string>();
  const warming = await Promise.all(
    ["ash", "birch"].map((name) => hire({ name, perform: async () => void built.add(name) })),
  );
  await waitFor(() => built.size > 0);
  await Promise.all(warming.map((one) => one.stop()));
  await waitFor(async () => (await page("/")).includes("Checks are waiting for workers"));
  daemon.deliver(mail);
  await waitFor(() => jobs()[0]?.state === "queued");
  expect(await page("/metrics")).toContain('patchtap_up{part="workers"} 0');
  expect(daemon.lines.join("")).toContain("checks wait, as no worker is running");

  const slow = await hire({
    name: "slow",
    perform: (_order, _target, signal) => sleep(600_000, undefined, { signal }),
  });
  await waitFor(
    async () =>
      jobs()[0].state === "running" && (await page("/metrics")).includes('patchtap_workers{state="busy"} 1'),
  );
  expect(await page("/metrics")).toContain('patchtap_worker_jobs{state="busy"} 1');
  expect(await page("/")).toMatch(/busy.*slow.*1 of 1/);
  expect((await bot(["status", "--config", configFile])).stdout).toMatch(
    /Workers\n +slow +busy .* 1 of 1 jobs/,
  );

  await redis.stop();
  await slow.stop();
  await waitFor(() => daemon.lines.join("").includes("lost its workers"));
  expect([jobs()[0].verdict, daemon.items()]).toEqual([null, []]);
  await waitFor(() => daemon.lines.join("").includes("checks wait, as Redis at"));

  await redis.start();
  const real = await startWorker(configFile);
  onTestFinished(async () => void (await real.stop()));
  await waitFor(() => jobs()[0].state === "done");
  expect(jobs()).toMatchObject([{ verdict: "pass" }]);
  expect(daemon.items()).toHaveLength(1);
  expect(await page(`/reports/${jobs()[0].id}/logs/1`)).toContain("one more");
});
