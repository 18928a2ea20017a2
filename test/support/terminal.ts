import { spawn } from "node:child_process";
import { once } from "node:events";
import { stripVTControlCharacters } from "node:util";
import { onTestFinished } from "vitest";
import { shellQuote } from "../../src/util/shell.js";
import { until } from "./until.js";

/** The compiled command, as shell text. */
export function botCommand(...args: string[]) {
  return [process.execPath, process.env.PATCHTAP_TEST_MAIN, ...args].map(shellQuote).join(" ");
}

/** Runs shell text on a real pty of 30 rows and 100 columns. */
export function inTerminal(command: string, cwd?: string) {
  const env = { ...process.env, TERM: "xterm", SHELL: "/bin/sh", NO_COLOR: "1" };
  const child = spawn("script", ["-qfec", `stty rows 30 cols 100; ${command}`, "/dev/null"], { cwd, env });
  const closed = once(child, "close");
  // Closing the pty hangs up on what runs there.
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await closed;
  });
  let [raw, read] = ["", 0];
  child.stdout.setEncoding("utf8").on("data", (text) => {
    raw += text;
  });
  // biome-ignore lint/suspicious/noControlCharactersInRegex: "down a line"
  const unread = () => stripVTControlCharacters(raw.replace(/\x1bD/g, "\n")).replaceAll("\r", "").slice(read);
  return {
    raw: () => raw,
    type: (keys: string) => void child.stdin.write(keys),
    /** Waits for `wanted`, and gives all that was shown since the last wait, up to its end. */
    async sees(wanted: RegExp) {
      const found = await until(
        () => wanted.exec(unread()) ?? (child.stdout.readableEnded && "ended"),
        unread,
      );
      if (found === "ended") throw new Error(`it ended without ${wanted}:\n${unread()}`);
      const shown = found.input.slice(0, found.index + found[0].length);
      read += shown.length;
      return shown;
    },
    exitCode: closed.then(([code]) => code),
  };
}
