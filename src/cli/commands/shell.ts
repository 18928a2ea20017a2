import type { Command } from "commander";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import { InputError } from "../../util/errors.js";
import { chooseFailure, readLastCheck } from "../shell/last-check.js";

export function define(command: Command): void {
  command
    .description("open a shell in the sandbox of a failed run of your last check")
    .argument("[failed-script]", "a script that failed, such as t1234 (default: the first)")
    .option("--variant <failed-variant>", "a variant in which it failed (default: the first)")
    .option("--config <file>", "the check's configuration file")
    .option("--state <dir>", "the check's state directory")
    .action(async (script: string | undefined, flags: SettingFlags & { variant?: string }) => {
      const { state } = loadSettings(flags);
      const check = await readLastCheck(state);
      if (!check)
        throw new InputError(`no check is on record in ${state}; run "bot check", or give its --state`);
      const run = chooseFailure(check, script, flags.variant);
      if (!process.stdin.isTTY || !process.stdout.isTTY) throw new InputError("the shell needs a terminal");
      const { openShell } = await import("../shell/open-shell.js");
      await openShell(state, check, run);
    });
}
