import type { Command } from "commander";
import type { InitFlags } from "../init/init-project.js";
import { addSettingFlags } from "../run-check.js";

export function define(command: Command): void {
  addSettingFlags(command)
    .description("write a profile for the project in this clone, and try it on the main branch")
    .argument("[script...]", "try only these scripts, by path or glob (default: all)")
    .option("--force", "write the profile anew, even if the clone has one")
    .option("--no-sandbox", "run the main branch with no protection at all")
    .action(async (scripts: string[], flags: InitFlags) => {
      const { initProject } = await import("../init/init-project.js");
      process.exitCode = (await initProject(scripts, flags)) ? 0 : 3;
    });
}
