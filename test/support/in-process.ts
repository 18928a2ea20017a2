import PQueue from "p-queue";
import { scratch } from "./scratch.js";

/** A command has the process's arguments, directory and output to itself. */
const oneAtATime = new PQueue({ concurrency: 1 });
let started = 0;

/** Like `bot`, but in this process, where the code is loaded and warm. Only under vitest. */
export function botInProcess(args: string[], { cwd = scratch() } = {}) {
  return oneAtATime.add(async () => {
    const before = { argv: process.argv, cwd: process.cwd() };
    const output = { stdout: "", stderr: "" };
    const restorers = (["stdout", "stderr"] as const).map((name) => {
      const stream = process[name];
      const [write, listeners] = [stream.write, stream.listeners("error")];
      stream.write = (text) => {
        output[name] += text;
        return true;
      };
      return () => {
        stream.write = write;
        for (const added of stream.listeners("error").slice(listeners.length)) stream.off("error", added);
      };
    });
    try {
      process.argv = [process.execPath, "bot", ...args];
      process.chdir(cwd);
      // With a new query, the entry point runs again, and no other module does.
      await import(/* @vite-ignore */ `../../src/cli/main.ts?run=${++started}`);
      return { code: Number(process.exitCode ?? 0), ...output };
    } finally {
      for (const restore of restorers) restore();
      Object.assign(process, { argv: before.argv, exitCode: undefined });
      process.chdir(before.cwd);
    }
  });
}
