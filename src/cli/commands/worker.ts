import type { Command } from "commander";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import { addSettingFlags } from "../run-check.js";
import { runUntilShutdown } from "../terminal/shutdown.js";

async function run(flags: SettingFlags, signal: AbortSignal): Promise<void> {
  const settings = loadSettings(flags);
  const { runWorker } = await import("../../workers/worker/run-worker.js");
  await runWorker(settings, { signal, writeLog: (line) => void process.stderr.write(line) });
}

export function define(command: Command): void {
  addSettingFlags(command)
    .description("build and run for a coordinator, through Redis")
    .action((flags: SettingFlags) => runUntilShutdown((signal) => run(flags, signal)));
}
