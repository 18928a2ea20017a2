import type { Command } from "commander";
import type { SettingFlags } from "../../config/settings.js";

async function run(ids: string[], flags: SettingFlags): Promise<void> {
  const [{ withState }, { retry }] = await Promise.all([
    import("../operator/open-state.js"),
    import("../operator/retry.js"),
  ]);
  process.stdout.write(await withState(flags, (service) => retry(service, ids)));
}

export function define(command: Command): void {
  command
    .description("have the daemon check a series again, as after an error")
    .argument("<job...>", 'the numbers of jobs, as in "bot status"')
    .option("--config <file>", "the daemon's configuration file")
    .option("--state <dir>", "the daemon's state directory")
    .action(run);
}
