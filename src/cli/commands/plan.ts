import type { Command } from "commander";
import { addPipelineFlags, type PipelineFlags, runPipeline } from "../run-check.js";

export function define(command: Command): void {
  addPipelineFlags(command)
    .description("find the base, apply and select scripts; build and run nothing")
    .action(async (targets: string[], flags: PipelineFlags) => {
      await runPipeline("plan", targets, flags);
    });
}
