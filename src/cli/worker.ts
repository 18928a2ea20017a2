import type { Command } from "commander";
import { loadSettings, type SettingFlags } from "../config/settings.js";
import { addSettingFlags } from "./pipeline.js";

const SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

async function run(flags: SettingFlags): Promise<void> {
  const stop = new AbortController();
  const forget = (): void => {
    for (const name of SIGNALS) process.off(name, shutDown);
  };
  // A second signal finds no handler, and ends the process at once.
  function shutDown(): void {
    forget();
    stop.abort();
  }
  for (const name of SIGNALS) process.on(name, shutDown);
  try {
    const settings = loadSettings(flags);
    const { runWorker } = await import("../workers/worker/run.js");
    await runWorker(settings, { signal: stop.signal, writeLog: (line) => void process.stderr.write(line) });
  } finally {
    forget();
  }
}

export function define(command: Command): void {
  addSettingFlags(command).description("build and run for a coordinator, through Redis").action(run);
}
