import { pino } from "pino";
import { Secrets } from "../../src/config/secrets.js";
import type { Settings } from "../../src/config/settings.js";
import type { WorkersConfig } from "../../src/config/workers-schema.js";
import type { BuildTarget, Operation } from "../../src/workers/protocol.js";
import { redisServer } from "../../src/workers/redis.js";
import type { Answer } from "../../src/workers/replies.js";
import { serve } from "../../src/workers/worker/serve.js";
import { startBot } from "./bot.js";
import { until } from "./until.js";

/** A `bot worker` process that has reached Redis. */
export async function startWorker(config: string, env: Record<string, string> = {}) {
  const worker = startBot(["worker", "--config", config, "--jobs", "1"], { env });
  await until(() => worker.output.stderr.includes('"ready"') || worker.child.exitCode !== null);
  if (worker.child.exitCode !== null) throw new Error((await worker.done).stderr);
  return {
    ...worker,
    stop(signal: NodeJS.Signals = "SIGTERM") {
      worker.child.kill(signal);
      worker.child.kill("SIGCONT");
      return worker.done;
    },
  };
}

export function passing(title: string, seconds = 0.01): Answer {
  const cases = [{ number: 1, title, outcome: "pass" as const }];
  return { kind: "script", result: { cases, problem: null, skippedRest: null, seconds }, log: null };
}

export interface StandIn {
  name: string;
  jobs?: number;
  toolchain?: string;
  treeId?: string;
  /** With no answer, a build succeeds, and a script passes one test that has the worker's name. */
  perform?(operation: Operation, target: BuildTarget, signal: AbortSignal): Promise<Answer | undefined>;
}

/** A real worker in this process, but for its check runner, which builds and runs nothing. */
export async function startStandIn(
  settings: Settings,
  { name, jobs = 1, toolchain = "same", ...standIn }: StandIn,
) {
  const config = settings.config.workers as WorkersConfig;
  const stop = new AbortController();
  const lines: string[] = [];
  const served = serve(
    {
      ...{ config, name, jobs, fingerprint: () => toolchain },
      server: redisServer(config, settings.configDir, new Secrets(settings.configDir)),
      log: pino({}, { write: (line) => lines.push(line) }),
      openRunner: async ({ signal }) => ({
        receive: async ({ treeId }) => standIn.treeId ?? treeId,
        perform: async (target, operation) =>
          (await standIn.perform?.(operation, target, signal)) ??
          (operation.kind === "build" ? { kind: "build", failure: null } : passing(name)),
        close: async () => {},
      }),
    },
    stop.signal,
  );
  await Promise.race([served, until(() => lines.some((line) => line.includes('"ready"')))]);
  return {
    lines,
    stop() {
      stop.abort();
      return served;
    },
  };
}
