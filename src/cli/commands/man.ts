import type { Command } from "commander";
import { manPage } from "../help/man-page.js";

export function define(command: Command): void {
  command.description("print the man page").action(() => {
    process.stdout.write(manPage(command.parent ?? command));
  });
}
