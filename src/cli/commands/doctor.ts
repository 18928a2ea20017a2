import { type Command, Option } from "commander";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import type { Diagnostic } from "../doctor/check-machine.js";
import { addSettingFlags } from "../run-check.js";

function table(heading: string, items: Diagnostic[]): string {
  const rows = items.map(({ name, state, detail }) => `  ${state.padEnd(8)} ${name.padEnd(14)} ${detail}\n`);
  return items.length === 0 ? "" : `${heading}\n${rows.join("")}\n`;
}

async function run(flags: SettingFlags & { format: string; install?: boolean }): Promise<void> {
  const { checkMachine, missingPackages } = await import("../doctor/check-machine.js");
  const { projectAtHand } = await import("../../check/project/choose-profile.js");
  const settings = await projectAtHand(loadSettings(flags));
  let machine = await checkMachine(settings);
  if (flags.install) {
    const { installPackages } = await import("../doctor/install-packages.js");
    const tried: string[] = [];
    // The project's tools are looked for in the sandbox, so they show up only once that is installed.
    for (;;) {
      const packages = missingPackages(machine.tools).filter((name) => !tried.includes(name));
      if (packages.length === 0 || !(await installPackages(packages))) break;
      tried.push(...packages);
      machine = await checkMachine(settings);
    }
  }
  const { tools, limits } = machine;
  const services =
    settings.configFile === null
      ? []
      : await (await import("../doctor/check-services.js")).checkServices(settings);
  const { checkUpkeep } = await import("../doctor/check-upkeep.js");
  const upkeep = await checkUpkeep(settings);
  const ready = [...tools, ...services].every(({ state }) => state !== "problem");
  const offer =
    !flags.install && missingPackages(tools).length > 0
      ? 'On Debian or Ubuntu, "bot doctor --install" installs what is missing, and removes nothing.\n'
      : "";
  const verdict = ready ? "Ready to check patches." : "Not ready: fix each problem above.";
  process.stdout.write(
    flags.format === "json"
      ? `${JSON.stringify({ ready, ...machine, services, upkeep }, null, 2)}\n`
      : `${table("Tools", tools)}${table("Limits in force", limits)}${table("What the configuration names", services)}${table("Checks that need attention", upkeep)}${offer}${verdict}\n`,
  );
  process.exitCode = ready ? 0 : 3;
}

export function define(command: Command): void {
  addSettingFlags(command)
    .description(
      "try the tools, the sandbox and all that the configuration names, and show the limits in force",
    )
    .option("--install", "install the missing tools with apt-get, but none that would remove a package")
    .addOption(new Option("--format <format>", "how to print it").choices(["text", "json"]).default("text"))
    .action(run);
}
