import { execFile } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { scratch } from "../support/scratch.js";

const ROOT = join(import.meta.dirname, "../..");

/** zsh completes only on a terminal. Once Tab has done so, the line is turned into an echo. */
const TAB_IN_ZSH = `zmodload zsh/zpty && zpty shell zsh -f
  zpty -w shell 'autoload compinit; compinit -uD; source <(bot completion zsh); bindkey -e'
  zpty -w shell $'bot check --dir\\t\\C-aecho typ""ed: '
  zpty -w shell exit
  zpty -r shell`;

async function npm(cwd: string, ...args: string[]) {
  const env = {
    ...process.env,
    // npm needs the user's own registry settings and cache.
    HOME: userInfo().homedir,
    // Where SQLite has to be compiled, these make it quick.
    PATH: `/usr/lib/ccache:${process.env.PATH}`,
    CCACHE_DIR: join(process.env.PATCHTAP_TEST_CACHE as string, "ccache"),
    CCACHE_NOHASHDIR: "1",
    CFLAGS: "-O0",
    CXXFLAGS: "-O0",
  };
  return promisify(execFile)("npm", args, { cwd, env, maxBuffer: 1 << 26 });
}

async function tarball(dir: string) {
  const { stdout } = await npm(ROOT, "pack", "--silent", "--pack-destination", dir);
  return join(dir, stdout.trim().split("\n").at(-1) as string);
}

it.each([
  ["npm pack", tarball],
  ["a git URL", async () => `git+file://${ROOT}`],
])("installed from %s, outside the checkout, it works and warns of nothing", async (_, source) => {
  const prefix = scratch();
  const flags = ["--global", "--prefix", prefix, "--prefer-offline"];
  const { stderr } = await npm(prefix, "install", ...flags, await source(prefix));
  // npm 11 asks for leave to run any install script, which only its user can give.
  expect(stderr.split("\n").filter((line) => line !== "" && !line.includes("install-scripts"))).toEqual([]);

  const run = (name: string, ...args: string[]) =>
    promisify(execFile)(join(prefix, "bin", name), args, { cwd: prefix });
  expect((await run("bot", "demo")).stdout).toContain("only with SUM_TEST_WIDTH=64");

  const inShell = async (shell: string, script: string) => {
    const env = { ...process.env, PATH: `${prefix}/bin:${process.env.PATH}`, MANPATH: undefined };
    return (await promisify(execFile)(shell, ["-c", script], { cwd: prefix, env })).stdout;
  };
  expect(await inShell("sh", "man bot")).toMatch(/bot check .*--dirty.*EXIT STATUS/s);
  expect(await inShell("fish", "bot completion fish | source; complete -C 'bot check --dir'")).toMatch(
    /^--dirty\t/,
  );
  expect(await inShell("fish", "bot completion fish | source; complete -C 'bot series li'")).toMatch(
    /^lib\//,
  );
  expect(await inShell("zsh", TAB_IN_ZSH)).toContain("typed: bot check --dirty");

  for (const name of ["state-81d8f65", "state-a737510"]) {
    const released = join(ROOT, "test/fixtures", name);
    cpSync(join(released, "state"), join(prefix, name), { recursive: true });
    const status = await run("patchtap", "status", "--state", name, "--format", "json");
    const { counts } = JSON.parse(readFileSync(join(released, "status.json"), "utf8"));
    expect([JSON.parse(status.stdout), status.stderr]).toMatchObject([{ counts }, ""]);
  }
});
