#!/usr/bin/env node
import { setDefaultAutoSelectFamilyAttemptTimeout } from "node:net";
import { setFlagsFromString } from "node:v8";
import { Command, CommanderError } from "commander";
import { InputError, messageOf } from "../util/errors.js";
import { packageVersion } from "../util/package.js";
import { closingHelp } from "./help/examples.js";

/** Each module's `define` adds its flags and action. Only the command that is asked for is loaded. */
const COMMANDS: Record<string, () => Promise<{ define(command: Command): void }>> = {
  check: () => import("./commands/check.js"),
  shell: () => import("./commands/shell.js"),
  plan: () => import("./commands/plan.js"),
  lint: () => import("./commands/lint.js"),
  series: () => import("./commands/series.js"),
  index: () => import("./commands/coverage-index.js"),
  daemon: () => import("./commands/daemon.js"),
  worker: () => import("./commands/worker.js"),
  status: () => import("./commands/status.js"),
  outbox: () => import("./commands/outbox.js"),
  hook: () => import("./commands/hook.js"),
  retry: () => import("./commands/retry.js"),
  init: () => import("./commands/init.js"),
  doctor: () => import("./commands/doctor.js"),
  demo: () => import("./commands/demo.js"),
  completion: () => import("./commands/completion.js"),
  man: () => import("./commands/man.js"),
};

/** These describe all the others. */
const NEED_ALL = ["completion", "man"];

async function main(): Promise<void> {
  // On a machine with memory to spare, V8 lets garbage grow to four times the live heap. Builds and tests need it more.
  setFlagsFromString("--heap-growing-percent=20");
  // Node gives up on each of a host's addresses after 250 ms, which a slow link can miss every time.
  setDefaultAutoSelectFamilyAttemptTimeout(2500);
  const program = new Command("bot")
    .description("Applies a patch series, runs the tests that it affects, and says what broke.")
    .version(packageVersion())
    .exitOverride();
  const asked = process.argv[2] ?? "";
  const loadsAll = !Object.hasOwn(COMMANDS, asked) || NEED_ALL.includes(asked);
  for (const [name, load] of Object.entries(COMMANDS)) {
    if (loadsAll || name === asked) (await load()).define(program.command(name));
  }
  program.addHelpText("afterAll", ({ command }) => closingHelp(command));
  await program.parseAsync();
}

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`bot: cannot write the output: ${error.message}\n`);
  process.exit(3);
});

try {
  await main();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    process.stderr.write(`bot: ${messageOf(error).replace(/[^\P{Cc}\n]/gu, "?")}\n`);
    if (process.env.PATCHTAP_DEBUG) console.error(error);
    process.exitCode = error instanceof InputError ? 2 : 3;
  }
}
