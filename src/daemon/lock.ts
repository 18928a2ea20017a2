import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../util/errors.js";
import { type Release, tryLock } from "../util/lock.js";
import type { Service } from "./service.js";

function lockFile(stateDir: string): string {
  return join(stateDir, "daemon.lock");
}

interface Start {
  pid: number;
  startedAt: number;
  mode: string;
  site: string | null;
}

export function recordStart({ settings, store }: Service, site: string | null): void {
  const start: Start = { pid: process.pid, startedAt: store.now(), mode: settings.config.reply.mode, site };
  store.state("daemon").set("last", start);
}

export async function isDaemonRunning(stateDir: string): Promise<boolean> {
  const release = await tryLock(lockFile(stateDir));
  await release?.();
  return release === null;
}

export async function daemonOf({ settings, store }: Service): Promise<{ running: boolean; last?: Start }> {
  return { running: await isDaemonRunning(settings.state), last: store.state("daemon").get<Start>("last") };
}

export async function lockDaemon(stateDir: string): Promise<Release> {
  // More than one try, as `daemonOf` holds the lock for a moment.
  for (let tries = 0; tries < 5; tries++) {
    const release = await tryLock(lockFile(stateDir));
    if (release) return release;
    await sleep(200);
  }
  throw new InputError(`another daemon is already running on ${stateDir}`);
}
