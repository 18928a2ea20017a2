import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { bot, startBot } from "../support/bot.js";
import { addTest, checkJson, demoConfig, demoRepo, testCase } from "../support/demo.js";
import { isRunning, markedSleep } from "../support/processes.js";
import { startRedis, type TestRedis } from "../support/redis.js";
import { scratch, writeFiles } from "../support/scratch.js";
import { until } from "../support/until.js";
import { startWorker } from "../support/workers.js";

const PASSWORD = "redis-s3cret-41d7";
const NAP = markedSleep().replace("100.", "0.1");

/** The sandbox shows this directory, so a test can hold a script in the middle of its run. */
const shown = scratch();
chmodSync(shown, 0o755);
const gate = join(shown, "closed");

const script = (body: string) => `. ./test-lib.sh\n\n${body}\n\ntest_done\n`;
const repo = demoRepo({ "t/t0003-old.sh": `#!/bin/sh\n${script(testCase("long broken", "false"))}` });
/** A fix with its test, a break in one variant, and a script that the linter objects to. */
const mbox = repo.series([
  {
    "sum.c": (old) => old.replaceAll("unknown option", "no such option"),
    "t/t0002-options.sh": (old) =>
      addTest(
        "new words",
        "! sum -x 2>err && grep such err",
      )(old.replace("sum: unknown option", "sum: no such option")),
  },
  { "sum.c": (old) => old.replace("puts(hex)", 'puts(width ? "0" : hex)') },
  { "t/t0004-gate.sh": script(testCase("waits", `while test -e ${gate}; do ${NAP}; done`)) },
]);

/** Whatever tries to start a sandbox with this fails. */
const noSandbox = { PATH: `${writeFiles(scratch(), { bwrap: "#!/bin/sh\nexit 1\n" })}:${process.env.PATH}` };
const secret = { REDIS_PASSWORD: PASSWORD };

let redis: TestRedis;
let coordinator: string;
let local: ReturnType<typeof essence>;
const localLogs = scratch();
const workers = new Map<string, Awaited<ReturnType<typeof startWorker>> & { config: string }>();

function configure(more: Record<string, unknown> = {}) {
  const { tlsUrl, certFile, keyFile } = redis;
  const access = { redis: tlsUrl, passwordEnv: "REDIS_PASSWORD", caFile: certFile, certFile, keyFile };
  // By its URL, so that each has a mirror of the branches alone, and the series can only come through Redis.
  const common = { repo: { url: `file://${repo.dir}` }, sandbox: { toolchain: [shown] } };
  return demoConfig(repo, { ...common, workers: { ...access, timeout: "3s", wait: "2m", ...more } });
}

async function hire(name: string, config = configure({ name })) {
  workers.set(name, { ...(await startWorker(config, secret)), config });
}

function essence({
  code,
  verdict,
  reason,
  tree,
  runs,
  unrun,
  findings,
  proofs,
  linters,
}: Awaited<ReturnType<typeof checkJson>>) {
  const counts = runs.map(({ seconds: _, log: __, ...run }: Record<string, unknown>) => run);
  const found = findings.map(({ log: _, ...finding }) => finding);
  return { code, verdict, reason, tree, counts, unrun, findings: found, proofs, linters };
}

function startCheck(config = coordinator, ...flags: string[]) {
  const args = ["check", "--config", config, "--format", "json", ...flags, mbox];
  const check = startBot(args, { env: { ...secret, ...noSandbox } });
  onTestFinished(() => void check.child.kill());
  const report = check.done.then(({ code, stdout }) => essence({ code, ...JSON.parse(stdout) }));
  return { ...check, report };
}

/** Returns when both workers are in the middle of a shard. */
async function holdCheck() {
  writeFileSync(gate, "");
  // A script that is known to be quick may share a shard with its other variant, and hold one worker only.
  rmSync(join(dirname(coordinator), "state/times"), { recursive: true, force: true });
  const check = startCheck();
  const isHeld = (pid = 0): boolean => {
    const read = (file: string) =>
      existsSync(`/proc/${pid}`) ? readFileSync(`/proc/${pid}/${file}`, "utf8") : "";
    const children = read(`task/${pid}/children`).split(" ").filter(Boolean).map(Number);
    return read("cmdline").startsWith(NAP.replace(" ", "\0")) || children.some(isHeld);
  };
  const bothHeld = () => {
    try {
      return [...workers.values()].every(({ child }) => isHeld(child.pid));
    } catch {
      return false;
    }
  };
  await until(bothHeld, () => check.output.stderr + check.output.stdout);
  return { ...check, release: () => rmSync(gate) };
}

beforeAll(async () => {
  redis = await startRedis({ password: PASSWORD, tls: true });
  coordinator = configure();
  const alone = checkJson(demoConfig(repo, { sandbox: { toolchain: [shown] } }), mbox, "--logs", localLogs);
  await Promise.all([hire("ash"), hire("birch")]);
  local = essence(await alone);
});

afterAll(async () => {
  await Promise.all([...workers.values()].map((worker) => worker.stop()));
  await redis.stop();
});

test("two workers find what a local run finds, over TLS, for a coordinator with no sandbox", async () => {
  expect(local.findings.filter(({ kind }) => kind !== "advice")).toMatchObject([
    { kind: "test", status: "new", patch: 2, variants: ["wide"] },
    { kind: "test", status: "preexisting", title: "long broken" },
    { kind: "lint", patch: 3 },
  ]);
  expect(local.proofs).toMatchObject([{ patch: 1 }]);
  const logs = scratch();
  expect(await startCheck(coordinator, "--logs", logs).report).toEqual(local);
  const ofRuns = (dir: string) => readdirSync(dir).filter((name) => /-t\d+-/.test(name));
  expect(ofRuns(logs)).toEqual(ofRuns(localLogs));
  expect(ofRuns(logs).filter((name) => !name.includes("-patch"))).toHaveLength(local.counts.length);
  const log = readdirSync(logs).find((name) => name.startsWith("wide-t0001")) ?? "";
  expect(readFileSync(join(logs, log), "utf8")).toContain("error: last command exited");
  expect(existsSync(join(dirname(coordinator), "state/builds"))).toBe(false);
  for (const { config, output } of workers.values()) {
    expect(readdirSync(join(dirname(config), "state/builds"))).not.toEqual([]);
    expect(output.stderr).not.toContain(PASSWORD);
  }
});

test("the report is the same after kill -9 of a worker in mid-shard", async () => {
  const check = await holdCheck();
  await workers.get("ash")?.stop("SIGKILL");
  check.release();
  expect(await check.report).toEqual(local);
  expect(check.output.stderr).toContain("The worker ash is gone");
  await hire("ash", workers.get("ash")?.config);
});

test("a stalled worker's shard runs elsewhere, and its late result counts once", async () => {
  const check = await holdCheck();
  workers.get("birch")?.child.kill("SIGSTOP");
  await until(() => check.output.stderr.includes("The worker birch is gone"));
  workers.get("birch")?.child.kill("SIGCONT");
  check.release();
  expect(await check.report).toEqual(local);
});

test("the report is the same after a restart of Redis that loses everything", async () => {
  const check = await holdCheck();
  await redis.stop();
  check.release();
  await until(() => check.output.stderr.includes("Waiting, as Redis"));
  await redis.start();
  expect(await check.report).toEqual(local);
});

test.each(["SIGINT", "SIGKILL"] as const)(
  "the shards stop when their coordinator gets %s",
  async (signal) => {
    const check = await holdCheck();
    check.report.catch(() => {});
    check.child.kill(signal);
    const trees = ({ config }: { config: string }) => readdirSync(join(dirname(config), "state/work"));
    await until(() => [...workers.values()].flatMap(trees).length === 0);
    expect(isRunning(NAP)).toBe(false);
    check.release();
  },
);

test("a wrong password or an unknown certificate is refused at once, and no password is shown", async () => {
  const env = { REDIS_PASSWORD: "not-the-password" };
  const [worker, check, untrusted] = await Promise.all([
    bot(["worker", "--config", coordinator], { env }),
    bot(["check", "--config", coordinator, mbox], { env }),
    bot(["worker", "--config", configure({ caFile: undefined })], { env: secret }),
  ]);
  expect(worker).toMatchObject({ code: 2, stderr: expect.stringContaining("WRONGPASS") });
  expect(check).toMatchObject({ code: 3, stdout: expect.stringContaining("WRONGPASS") });
  expect(untrusted).toMatchObject({ code: 2, stderr: expect.stringMatching(/self.signed certificate/) });
  expect(JSON.stringify([worker, check])).not.toContain(env.REDIS_PASSWORD);
});

test("with every worker gone, or Redis, a check ends with an error", async () => {
  const stopped = await Promise.all([...workers.values()].map((worker) => worker.stop()));
  expect(stopped.map(({ code }) => code)).toEqual([0, 0]);
  const impatient = configure({ wait: "1ms" });
  expect(await startCheck(impatient).report).toMatchObject({ code: 3, reason: "no worker is running" });
  await redis.stop();
  const reason = expect.stringMatching(/^Redis at 127.0.0.1:\d+ cannot be used \(connect ECONNREFUSED/);
  expect(await startCheck(impatient).report).toMatchObject({ code: 3, verdict: "error", reason });
});
