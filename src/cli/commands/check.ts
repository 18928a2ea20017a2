import { type Command, Option } from "commander";
import { loadSettings } from "../../config/settings.js";
import { addPipelineFlags, asDuration, type PipelineFlags, runPipeline } from "../run-check.js";

export function define(command: Command): void {
  addPipelineFlags(command)
    .description("apply a series, then build, lint and test it")
    .option("--logs <dir>", "keep the log of each run in this directory")
    .option("--stress <time>", "repeat the new and changed tests under load for this long", asDuration)
    .option("--send", "also reply, as the configuration's reply.mode allows")
    .addOption(
      new Option(
        "--watch",
        "check your commits and uncommitted changes again on each save, quickly by default",
      ).conflicts(["send", "logs"]),
    )
    .action(async (targets: string[], flags: PipelineFlags & { watch?: boolean }) => {
      const settings = loadSettings(flags);
      if (flags.watch)
        return (await import("../watch/watch-checks.js")).watchChecks(targets, flags, settings);
      const sender = flags.send ? await import("../../daemon/outbox/send-report.js") : null;
      sender?.requireReplySettings(settings);
      const checked = await runPipeline("check", targets, flags, settings);
      if (!sender) return;
      const { EXTENSIONS } = await import("../../forges/extensions.js");
      process.stderr.write(`${await sender.sendReport(checked, { extensions: EXTENSIONS })}\n`);
    });
}
