import { exec, execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { loadProfile } from "../../src/config/profiles.js";
import { wrapCompilers } from "../../src/run/trees/compiler-wrapper.js";
import { CACHE_FILE } from "../../src/run/trees/object-cache.js";
import { writeConfig } from "./bot.js";
import { debianRepo } from "./debian.js";
import { addTest, checkJson } from "./demo.js";
import type { Edits } from "./repo.js";
import { scratch, writeFiles } from "./scratch.js";

/** A script with one test that fails on master. */
export const RED = "t/t0018-advice.sh";

export function replace(from: string, to: string) {
  return (old: string) => {
    expect(old).toContain(from);
    return old.replace(from, () => to);
  };
}

export const faults = (report) =>
  report.findings.filter(({ kind, status }) => kind !== "advice" && status === "new");

/** For `ciJobs`: switches off every job that runs no test script. */
export const NO_STATIC_JOBS = Object.fromEntries(
  Object.keys(loadProfile("git").ciJobs.jobs).map((name) => [name, false]),
);

/** For `ciJobs`: switches off the variants that nearly any change calls for, and that have a test of their own. */
export const NO_COSTLY_BUILDS = { "asan-ubsan": false, "reftable-leaks": false, fortify: false };

const WRAP_COMPILERS = wrapCompilers(loadProfile("git").build.compilerWrapper);

/** Git 2.47.3, and a state for checks of it. All test files share the warm builds, so master is built once. */
export function gitTree() {
  const cache = process.env.PATCHTAP_TEST_CACHE as string;
  const repo = debianRepo("git", "2.47.3");
  repo.commit("a test that fails on the base", { [RED]: addTest("red already", "false") });
  // Ignored by git: it only makes the checkout's own build quick.
  writeFiles(repo.dir, { "config.mak": "CFLAGS = -O0 -g1\nNO_TCLTK = 1\nDEVELOPER = 1\n" });
  const state = join(scratch(), "state");
  for (const dir of [state, join(cache, "builds")]) mkdirSync(dir, { recursive: true });
  symlinkSync(join(cache, "builds"), join(state, "builds"));

  function config(limits = {}, more = {}) {
    const all = { warmBuilds: 40, ...limits };
    // These run each new test dozens of times, and have a test of their own.
    const review = { rules: { shake: false, "other-machine": false } };
    // With no index, a change to C would have the whole suite run.
    const savings = { limits: all, review, trustNames: true };
    return writeConfig({ profile: "git", state, repo: { url: repo.dir }, ...savings, ...more });
  }

  function check(patches: Edits[], flags: string[] = [], limits = {}) {
    return checkJson(config(limits), repo.series(patches, "--base=master"), ...flags);
  }

  const [ccache, temporary, unpacked] = [scratch(), scratch(), new Set<string>()];
  function takeWarmObjects() {
    for (const name of readdirSync(join(cache, "builds"))) {
      const objects = join(cache, "builds", name, CACHE_FILE);
      if (unpacked.has(name) || !existsSync(objects)) continue;
      execFileSync("tar", ["-xf", objects, "-C", ccache]);
      unpacked.add(name);
    }
  }

  /** Runs a command in the patched checkout, as a reader of the reply would. ccache and the wrapper only save time. */
  function paste(command: string) {
    takeWarmObjects();
    const env = {
      // Debian's asciidoc needs Debian's Python.
      PATH: `/usr/lib/ccache:/usr/bin:${process.env.PATH}`,
      HOME: process.env.HOME,
      TMPDIR: temporary,
      MAKEFLAGS: `-s -j${availableParallelism()}`,
      CCACHE_DIR: ccache,
      CCACHE_DEPEND: "1",
      CCACHE_SLOPPINESS: "include_file_mtime,include_file_ctime",
      CCACHE_NOHASHDIR: "1",
    };
    return new Promise<{ failed: boolean; output: string }>((resolve) => {
      exec(
        `exec 2>&1; ${WRAP_COMPILERS}${command}`,
        { cwd: repo.dir, env, maxBuffer: 1 << 28 },
        (error, output) => resolve({ failed: error !== null, output }),
      );
    });
  }

  async function expectToReproduce(
    finding,
    shows: string | RegExp = `not ok ${finding.test} - ${finding.title}`,
  ) {
    const { failed, output } = await paste(finding.reproduce);
    expect(output).toMatch(shows);
    expect(failed).toBe(true);
  }

  function lineOf(path: string, text: string) {
    const lines = readFileSync(join(repo.dir, path), "utf8").split("\n");
    return lines.findIndex((line) => line.includes(text)) + 1;
  }

  return { repo, state, config, check, paste, expectToReproduce, lineOf };
}
