import { type Command, InvalidArgumentError } from "commander";
import { parseDuration } from "../../config/units.js";
import { runUntilShutdown } from "../terminal/shutdown.js";

interface Flags {
  config: string;
  state?: string;
  since?: number;
}

function asTime(text: string): number {
  const ago = parseDuration(text);
  const date = /^\d{4}-\d\d-\d\d(T|$)/.test(text) ? Date.parse(text) : Number.NaN;
  const time = ago === null ? date : Date.now() - ago;
  if (Number.isNaN(time))
    throw new InvalidArgumentError("Write a date such as 2026-01-31, or an age such as 2d.");
  return time;
}

async function run(flags: Flags, signal: AbortSignal): Promise<void> {
  const { loadSettings } = await import("../../config/settings.js");
  const { profileOfMainBranch } = await import("../../check/project/choose-profile.js");
  const settings = await profileOfMainBranch(loadSettings(flags), { signal });
  const [{ runDaemon }, { EXTENSIONS }, { destination }] = await Promise.all([
    import("../../daemon/daemon.js"),
    import("../../forges/extensions.js"),
    import("pino"),
  ]);
  const stderr = destination({ fd: 2, sync: true, maxLength: 2 ** 20 });
  // The log may be on the disk that is full.
  stderr.on("error", () => {});
  await runDaemon(settings, {
    signal,
    extensions: EXTENSIONS,
    since: flags.since,
    startedAt: Math.floor(performance.timeOrigin),
    writeLog: (line) => void stderr.write(line),
  });
}

export function define(command: Command): void {
  command
    .description("watch the list, check each series, and reply")
    .requiredOption("--config <file>", "the configuration file")
    .option("--state <dir>", "the state directory, in place of the configuration's")
    .option(
      "--since <date|age>",
      "also answer mail that was there before the first start, back to then",
      asTime,
    )
    .action((flags: Flags) => runUntilShutdown((signal) => run(flags, signal)));
}
