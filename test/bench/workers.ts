// What workers cost. `real`: two one-job workers against a local two-job run, on a generated project.
// `simulation`: 32 workers whose shards only wait. Exits 1 above 1.15 times, or below 90% of the ideal.
// Usage: npm run build && npx tsx test/bench/workers.ts [both|real|simulation] [scale, 1 by default]
import { execFileSync } from "node:child_process";
import { availableParallelism, loadavg } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { SOURCE } from "../../src/run/trees/recipe.js";
import { openExecutor } from "../../src/workers/open-executor.js";
import { checkJson, demoConfig, demoRepo, testCase } from "../support/demo.js";
import { startRedis } from "../support/redis.js";
import { removeScratch } from "../support/scratch.js";
import { passing, type StandIn, startStandIn, startWorker } from "../support/workers.js";

process.env.PATCHTAP_TEST_MAIN ??= join(import.meta.dirname, "../../dist/cli/main.js");
const [only = "both", scaleText = "1"] = process.argv.slice(2);
const scale = Number(scaleText);
const FLEET = 32;

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const load = () => `load ${loadavg()[0].toFixed(1)} on ${availableParallelism()} processors`;

/** Times that add up to `total`: mostly short, a few long, scattered the same way in every run. */
function spread(count: number, total: number) {
  const weights = Array.from({ length: count }, (_, at) => (1.01 - ((at * 0.618034) % 1)) ** -0.8);
  return weights.map((weight) => (weight * total) / sum(weights));
}

async function timed<Result>(action: () => Promise<Result>) {
  const began = performance.now();
  const result = await action();
  return { result, seconds: (performance.now() - began) / 1000 };
}

const spin = (turns: number) => `awk "BEGIN { for (i = 0; i < ${Math.round(turns)}; i++) n += i }"`;

function turnsPerCpuSecond() {
  const times = execFileSync("bash", ["-c", `TIMEFORMAT=%U; { time ${spin(2e7)}; } 2>&1`]);
  return 2e7 / Number(times);
}

async function real(redis: string) {
  const rate = turnsPerCpuSecond();
  // Each runs in two variants: 64 seconds of CPU in all.
  const scripts = spread(60 * scale, 32 * scale).map((seconds, at) => [
    `t/t${1000 + at}-spin.sh`,
    `#!/bin/sh\n. ./test-lib.sh\n${testCase("spins", spin(seconds * rate))}\ntest_done\n`,
  ]);
  const repo = demoRepo(Object.fromEntries(scripts));
  const warmUp = repo.series([{ "t/t0001-checksum.sh": (old) => `${old}# a comment\n` }]);
  const series = repo.series([{ "sum.c": (old) => `${old}/* a comment */\n` }]);
  const configure = (more = {}) => demoConfig(repo, { repo: { url: `file://${repo.dir}` }, ...more });
  const configs = { local: configure({ jobs: 2 }), workers: configure({ workers: { redis } }) };
  const workers = await Promise.all([1, 2].map(() => startWorker(configure({ workers: { redis } }))));
  const taken = { local: [] as number[], workers: [] as number[] };
  try {
    for (const config of Object.values(configs)) await checkJson(config, warmUp);
    // In this order, a load that rises or falls steadily weighs on both alike.
    for (const way of ["local", "workers", "workers", "local"] as const) {
      const { result, seconds } = await timed(() => checkJson(configs[way], series));
      if (result.verdict !== "pass" || result.runs.length < 2 * scripts.length) {
        throw new Error(`${way}: ${result.verdict} (${result.reason}), ${result.runs.length} runs`);
      }
      const inScripts = sum(result.runs.map((run: { seconds: number }) => run.seconds));
      console.log(
        `${way}: ${seconds.toFixed(1)} s, for ${inScripts.toFixed(1)} s in ${result.runs.length} runs; ${load()}`,
      );
      taken[way].push(seconds);
    }
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
  const ratio = sum(taken.workers) / sum(taken.local);
  console.log(`Two one-job workers take ${ratio.toFixed(3)} times a local two-job run.`);
  return ratio <= 1.15;
}

async function simulation(redis: string) {
  const times = spread(2000 * scale, FLEET * 30 * scale);
  const repo = demoRepo();
  const commit = repo.git("rev-parse", "HEAD");
  const settings = loadSettings({ config: demoConfig(repo, { workers: { redis } }) });
  const perform: StandIn["perform"] = async (operation) => {
    if (operation.kind !== "script") return undefined;
    const seconds = times[Number(operation.script)];
    return sleep(seconds * 1000, passing("waits", seconds));
  };
  const fleet = await Promise.all(
    Array.from({ length: FLEET }, (_, at) => startStandIn(settings, { name: `w${at}`, perform })),
  );
  const context = { settings, mirror: await openMirror(settings) };
  const check = async () => {
    const executor = await openExecutor(context, [commit]);
    const task = { commit, env: {}, recipe: SOURCE, start: () => true };
    await Promise.all(times.map((_, at) => executor.run({ ...task, script: `${at}` }))).finally(() =>
      executor.close(),
    );
  };
  let share = 0;
  try {
    for (const known of ["unknown", "known"]) {
      const { seconds } = await timed(check);
      share = sum(times) / FLEET / seconds;
      const longest = Math.max(...times).toFixed(1);
      console.log(
        `Simulation, ${FLEET} workers, ${times.length} scripts of up to ${longest} s, times ${known}:`,
        `${seconds.toFixed(1)} s, ${(100 * share).toFixed(1)}% of ideal throughput; ${load()}`,
      );
    }
  } finally {
    await Promise.all(fleet.map((worker) => worker.stop()));
  }
  return share >= 0.9;
}

const redis = await startRedis();
try {
  for (const [name, measure] of Object.entries({ real, simulation })) {
    if ([name, "both"].includes(only) && !(await measure(redis.url))) process.exitCode = 1;
  }
} finally {
  await redis.stop();
  removeScratch();
}
