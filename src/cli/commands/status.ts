import { type Command, Option } from "commander";
import type { SettingFlags } from "../../config/settings.js";

async function run(flags: SettingFlags & { format: string }): Promise<void> {
  const { asJson, withState } = await import("../operator/open-state.js");
  const [{ statusOf }, { statusText }] = await Promise.all([
    import("../operator/status-json.js"),
    import("../operator/status-text.js"),
  ]);
  const status = await withState(flags, statusOf);
  process.stdout.write(flags.format === "json" ? asJson(status) : statusText(status));
}

export function define(command: Command): void {
  command
    .description("show the daemon's sources, queue, recent series and troubles")
    .option("--config <file>", "the daemon's configuration file")
    .option("--state <dir>", "the daemon's state directory")
    .addOption(new Option("--format <format>", "how to print it").choices(["text", "json"]).default("text"))
    .action(run);
}
