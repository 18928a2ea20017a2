import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { RunInTree } from "../run/executor.js";

const FILE_NAME = "lint.log";
const MAX_RUN_LENGTH = 256 << 10;
const MAX_LENGTH = 8 << 20;
/** What parts the commands of a batch. */
const MARKER = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12} (\d+)$/gm;

/** What the linters and CI jobs printed in one check. */
export class LintLog {
  private text = "";

  /** `run`, with its output kept under `name`. */
  recording(name: string, run: RunInTree): RunInTree {
    return async (commit, ...command) => {
      const ran = await run(commit, ...command);
      const output = ran.output.slice(0, MAX_RUN_LENGTH).replace(MARKER, "[exit status $1]").trim();
      const notes = [ran.output.length > MAX_RUN_LENGTH && "the rest is left out", ran.stopped].filter(
        Boolean,
      );
      const lines = [`=== ${name} on ${commit.slice(0, 10)}`, output, ...notes.map((note) => `[${note}]`)];
      if (this.text.length < MAX_LENGTH) this.text += `${lines.join("\n")}\n\n`;
      return ran;
    };
  }

  async save(directory: string): Promise<void> {
    if (this.text !== "") await writeFile(join(directory, FILE_NAME), this.text);
  }
}
