import type { Command } from "commander";
import { addPipelineFlags, type PipelineFlags, runPipeline } from "../run-check.js";

export function define(command: Command): void {
  addPipelineFlags(command)
    .description("apply a series, then run the linters and review rules alone")
    .action(async (targets: string[], flags: PipelineFlags) => {
      await runPipeline("lint", targets, flags);
    });
}
