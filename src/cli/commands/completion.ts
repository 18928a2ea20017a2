import { readFileSync } from "node:fs";
import { Argument, type Command } from "commander";
import { packagePath } from "../../util/package.js";

/** The scripts in config/completion call back with the words so far, so they never fall behind the command. */
export function define(command: Command): void {
  command
    .description("print the script that completes commands, flags and branches in your shell")
    .addArgument(new Argument("<shell>", "your shell").choices(["bash", "zsh", "fish"]))
    .argument("[word...]", "for that script: after --, the words to complete")
    .action(async (shell: string, words: string[]) => {
      if (words.length === 0) {
        process.stdout.write(readFileSync(packagePath(`config/completion/bot.${shell}`), "utf8"));
        return;
      }
      const { complete } = await import("../help/complete.js");
      const { candidates, files } = await complete(command.parent ?? command, words);
      const lines = candidates.map(({ word, description = "" }) => `${word}\t${description}`);
      process.stdout.write(`${[files ? "files" : "words", ...lines].join("\n")}\n`);
    });
}
