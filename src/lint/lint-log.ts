import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { CommandResult } from "../run/executor.js";
import { shortId } from "../util/git-names.js";

const FILE_NAME = "lint.log";
const MAX_RUN_LENGTH = 256 << 10;
const MAX_LENGTH = 8 << 20;

/** What the linters and static checks printed in one check. */
export class LintLog {
  private text = "";

  add(name: string, commit: string, { status, output, stopped }: CommandResult): void {
    const lines = [
      `=== ${name} on ${shortId(commit)} ${stopped ?? `exited with status ${status}`}`,
      output.slice(0, MAX_RUN_LENGTH).trim(),
      output.length > MAX_RUN_LENGTH && "[the rest is left out]",
    ];
    if (this.text.length < MAX_LENGTH) this.text += `${lines.filter(Boolean).join("\n")}\n\n`;
  }

  async save(directory: string): Promise<void> {
    if (this.text !== "") await writeFile(join(directory, FILE_NAME), this.text);
  }
}
