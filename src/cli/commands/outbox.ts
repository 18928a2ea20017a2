import { type Command, Option } from "commander";
import type { SettingFlags } from "../../config/settings.js";
import type { OutboxFlags } from "../operator/outbox-actions.js";

function action(name: "list" | "show" | "approve" | "drop" | "resume"): (this: Command) => Promise<void> {
  return async function (this: Command): Promise<void> {
    const flags = this.optsWithGlobals<SettingFlags & OutboxFlags>();
    const [{ withState }, actions] = await Promise.all([
      import("../operator/open-state.js"),
      import("../operator/outbox-actions.js"),
    ]);
    process.stdout.write(await withState(flags, async (service) => actions[name](service, this.args, flags)));
  };
}

export function define(command: Command): void {
  command
    .description("list, show, approve or drop what the bot wants to send")
    .option("--config <file>", "the daemon's configuration file")
    .option("--state <dir>", "the daemon's state directory")
    .configureHelp({ showGlobalOptions: true });
  command
    .command("list", { isDefault: true })
    .description("list what has not been sent")
    .option("--all", "also what was sent, dropped or replaced")
    .addOption(new Option("--format <format>", "how to print it").choices(["text", "json"]).default("text"))
    .action(action("list"));
  command.command("show <id>").description("print an item as its reader would get it").action(action("show"));
  command
    .command("approve [id...]")
    .description("send items that are held, or try failed ones again")
    .option("--all", "every item that is held")
    .action(action("approve"));
  command
    .command("drop [id...]")
    .description("never send these items")
    .option("--all", "every item that is held")
    .action(action("drop"));
  command
    .command("resume <address>")
    .description('undo a "#bot stop" for an author who cannot sign "#bot resume"')
    .action(action("resume"));
}
