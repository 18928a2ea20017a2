import type { Command } from "commander";
import { addPipelineFlags, type PipelineFlags, runPipeline } from "../run-check.js";

export function define(command: Command): void {
  addPipelineFlags(command)
    .description("apply a series, then run the linters, review rules and CI jobs that need no tests")
    .option("--logs <dir>", "keep the output of the linters and CI jobs in this directory")
    .action(async (targets: string[], flags: PipelineFlags) => {
      await runPipeline("lint", targets, flags);
    });
}
