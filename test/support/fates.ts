import { execFileSync } from "node:child_process";
import { chmodSync, closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./scratch.js";

/** A directory that every sandbox can read, and the configuration that shows it there. */
export function shownDirectory() {
  const dir = scratch();
  chmodSync(dir, 0o755);
  return { dir, config: { sandbox: { toolchain: [dir] } } };
}

/** No check makes this many runs, and a pipe holds them. */
const ROUNDS = 2000;

/**
 * Stands in for chance. Each time that the shell text `draw` runs, in any sandbox, it prints the next letter:
 * those of `first`, and then those of `repeated` over and over.
 */
export function dealFates(first: string, repeated: string) {
  const { dir, config } = shownDirectory();
  const pipe = join(dir, "fates");
  execFileSync("mkfifo", ["-m", "666", pipe]);
  const held = openSync(pipe, "r+");
  onTestFinished(() => closeSync(held));
  writeSync(held, first + repeated.repeat(ROUNDS));
  return { draw: `head -c 1 ${pipe}`, dir, config };
}
