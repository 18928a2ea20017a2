import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export const MAIN = process.env.PATCHTAP_TEST_MAIN ?? join(import.meta.dirname, "../../dist/cli/main.js");
const TICKS_A_SECOND = 100;
/** Makes the bot's process say how large it got, without its children. */
const PEAK = `data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))`;

/** User and system time of a process, and of its children that have ended. */
export function cpuSeconds(pid: number | "self" = "self") {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / TICKS_A_SECOND;
}

export function median(numbers: number[]) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs a build of the command, this one by default. Throws if it prints nothing, whatever its exit code. */
export function runBot(args: string[], main = MAIN) {
  const began = performance.now();
  const options = { encoding: "utf8", maxBuffer: 1 << 28 } as const;
  const { stdout, stderr } = spawnSync(process.execPath, ["--import", PEAK, main, ...args], options);
  if (stdout === "") throw new Error(`bot ${args.join(" ")} failed:\n${stderr.slice(-2000)}`);
  const megabytes = Number(/^peak (\d+)$/m.exec(stderr)?.[1]) / 1024;
  return { stdout, megabytes, seconds: (performance.now() - began) / 1000 };
}
