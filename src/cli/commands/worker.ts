import type { Command } from "commander";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import { addSettingFlags } from "../run-check.js";
import { watchForShutdown } from "../terminal/shutdown.js";

async function run(flags: SettingFlags): Promise<void> {
  const stop = watchForShutdown();
  try {
    const settings = loadSettings(flags);
    const { runWorker } = await import("../../workers/worker/run.js");
    await runWorker(settings, { signal: stop.signal, writeLog: (line) => void process.stderr.write(line) });
  } finally {
    stop.forget();
  }
}

export function define(command: Command): void {
  addSettingFlags(command).description("build and run for a coordinator, through Redis").action(run);
}
