import { setMaxListeners } from "node:events";
import { hostname } from "node:os";
import { profileOfMainBranch } from "../../check/project/choose-profile.js";
import { pruneBuilds } from "../../check/prune-caches.js";
import { createLog } from "../../config/logger.js";
import { Secrets } from "../../config/secrets.js";
import { type Settings, withRepository } from "../../config/settings.js";
import { openMirror } from "../../repo/mirror/open-mirror.js";
import { requireSandbox, sandboxOptions } from "../../run/sandbox/probe.js";
import { InputError, messageOf } from "../../util/errors.js";
import { redisServer } from "../redis.js";
import { type OpenCheckRunner, openCheckRunner } from "./check-runner.js";
import { serve } from "./serve.js";
import { watchFingerprint } from "./toolchain-fingerprint.js";

const UNSAFE_IN_NAME = /[^\w.-]|^\W/g;
const TIDY_EVERY = 60 * 60_000;

export interface WorkerOptions {
  /** Aborting it is the clean shutdown. */
  signal: AbortSignal;
  writeLog(line: string): void;
}

/** Returns after a clean shutdown, or throws the signal's reason if that came during the start. */
export async function runWorker(settings: Settings, { signal, writeLog }: WorkerOptions): Promise<void> {
  setMaxListeners(0, signal);
  const { config, configDir, jobs } = settings;
  if (!config.workers) throw new InputError("a worker needs workers.redis, in the file that --config names");
  const secrets = new Secrets(configDir);
  const server = redisServer(config.workers, configDir, secrets);
  const log = createLog(config.log.level, secrets, writeLog);
  await requireSandbox(settings, signal);
  const mirror = await openMirror(
    withRepository(await profileOfMainBranch(settings, { signal }), "a worker"),
    {
      signal,
      progress: (event) => event.kind === "step" && log.info(event.text),
    },
  );
  const tidy = (): void =>
    void Promise.all([mirror.tidy(), pruneBuilds(settings, config.storage.builds)]).catch((error) =>
      log.warn({ error: messageOf(error) }, "could not tidy up"),
    );
  const name = config.workers.name ?? (hostname().replace(UNSAFE_IN_NAME, "_").slice(0, 80) || "worker");
  const fingerprint = watchFingerprint(sandboxOptions(settings).toolchain);
  const openRunner: OpenCheckRunner = (assignment) => openCheckRunner(settings, mirror, assignment);
  const timer = setInterval(tidy, Math.min(TIDY_EVERY, config.storage.keep));
  try {
    await serve({ config: config.workers, server, name, jobs, fingerprint, openRunner, log }, signal);
  } finally {
    clearInterval(timer);
  }
  log.info("stopped");
}
