import type { Command } from "commander";
import type { SettingFlags } from "../../config/settings.js";
import { addSettingFlags } from "../run-check.js";

export function define(command: Command): void {
  command.description("check each series before git send-email sends it");
  addSettingFlags(command.command("install"))
    .description("add a sendemail-validate hook to this clone; the hook gets the flags that you give here")
    .action(async (flags: SettingFlags) => {
      const { installHook } = await import("../hook/install-hook.js");
      process.stdout.write(`${await installHook(flags)}\n`);
    });
  command
    .command("remove")
    .description("remove the hook that install added")
    .action(async () => {
      const { removeHook } = await import("../hook/install-hook.js");
      process.stdout.write(`${await removeHook()}\n`);
    });
  addSettingFlags(command.command("run <mail> [headers]"))
    .description("what the hook calls for each mail; it checks the series once that is whole")
    .action(async (mail: string, _headers: string | undefined, flags: SettingFlags) => {
      const { validateMail } = await import("../hook/validate-mail.js");
      await validateMail(mail, flags);
    });
}
