import { expect, it, onTestFinished } from "vitest";
import { checkJson, demoConfig, demoRepo } from "../support/demo.js";
import { demoProfileWith } from "../support/evidence.js";
import { startRedis } from "../support/redis.js";
import { startWorker } from "../support/workers.js";

it("blames a patch that does not compile on workers too, though a static check needs the build", async () => {
  const [repo, redis] = [demoRepo(), await startRedis()];
  onTestFinished(() => redis.stop());
  const smoke = { built: true, files: ["*.c"], command: "./sum </dev/null >/dev/null" };
  const config = { profile: demoProfileWith({ ciJobs: { jobs: { smoke } } }), workers: { redis: redis.url } };
  const worker = await startWorker(demoConfig(repo, config));
  onTestFinished(async () => void (await worker.stop()));

  const mbox = repo.series([{ "sum.c": (old) => `${old}oops\n` }]);
  expect(await checkJson(demoConfig(repo, config), mbox)).toMatchObject({
    verdict: "fail",
    findings: [{ kind: "build", status: "new", patch: 1, file: "sum.c" }],
    ciJobs: [{ name: "smoke", status: "not run" }],
  });
});
