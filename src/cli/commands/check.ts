import type { Command } from "commander";
import { loadSettings } from "../../config/settings.js";
import { addPipelineFlags, asDuration, type PipelineFlags, runPipeline } from "../run-check.js";

export function define(command: Command): void {
  addPipelineFlags(command)
    .description("apply a series, then build, lint and test it")
    .option("--logs <dir>", "keep the log of each run in this directory")
    .option("--stress <time>", "repeat the new and changed tests under load for this long", asDuration)
    .option("--send", "also reply, as the configuration's reply.mode allows")
    .action(async (targets: string[], flags: PipelineFlags) => {
      const settings = loadSettings(flags);
      const sender = flags.send ? await import("../../daemon/outbox/send-report.js") : null;
      sender?.requireReplySettings(settings);
      const checked = await runPipeline("check", targets, flags, settings);
      if (!sender) return;
      const { EXTENSIONS } = await import("../../forges/extensions.js");
      process.stderr.write(`${await sender.sendReport(checked, { extensions: EXTENSIONS })}\n`);
    });
}
