import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { BuildFailure, Recipe } from "./recipe.js";

const MAX_OUTPUT_LENGTH = 1 << 20;

/** `build.log`: what the failed builds of a check, and those of its tip, printed. */
export class BuildLog {
  private written: Promise<void> | undefined;

  constructor(
    private readonly dir: string,
    private readonly tip: string,
  ) {}

  async failed(commit: string, recipe: Recipe, { output, stopped }: BuildFailure): Promise<void> {
    await this.add(commit, recipe, stopped ?? "failed", output);
  }

  async succeeded(commit: string, recipe: Recipe, output: string): Promise<void> {
    if (commit === this.tip && recipe.command !== null) await this.add(commit, recipe, "succeeded", output);
  }

  private add(commit: string, { env }: Recipe, outcome: string, output: string): Promise<void> {
    const variables = Object.entries(env).map(([name, value]) => ` ${name}=${value}`);
    const heading = `== The build of ${commit.slice(0, 10)}${variables.length > 0 ? " with" : ""}${variables.join("")}`;
    const cut = output.length > MAX_OUTPUT_LENGTH ? "[the start is left out]\n" : "";
    const text = `${heading} ${outcome}\n${cut}${output.slice(-MAX_OUTPUT_LENGTH)}\n`;
    const write = (flag: string): Promise<void> => writeFile(join(this.dir, "build.log"), text, { flag });
    this.written = this.written ? this.written.then(() => write("a")) : write("w");
    return this.written;
  }
}
