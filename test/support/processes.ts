import { readdirSync, readFileSync } from "node:fs";

/** The processes whose command line has `marker` in it. */
export function processesWith(marker: string) {
  const commandOf = (pid: string) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
    } catch {
      return "";
    }
  };
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => ({ pid: Number(pid), command: commandOf(pid) }))
    .filter(({ command }) => command.includes(marker));
}

/** A `sleep` that no other test runs. */
export function markedSleep() {
  return `sleep 100.${process.pid}${process.hrtime()[1]}`;
}

export function isRunning(command: string) {
  return processesWith(command).some((found) => found.command.startsWith(command));
}
