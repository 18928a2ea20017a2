import { appendFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { writeConfig } from "../support/bot.js";
import { botInProcess } from "../support/in-process.js";
import { type Edits, TestRepo } from "../support/repo.js";

function harness(ok: string, notOk: string, done: string) {
  return `test_count=0 failures=0
test_expect_success () {
	test_count=$((test_count + 1))
	if eval "$2"; then echo "${ok}"; else failures=$((failures + 1)); echo "${notOk}"; fi
}
test_done () { ${done}; exit $((failures > 0)); }
`;
}

const TAP = harness("ok $test_count - $1", "not ok $test_count - $1", 'echo "1..$test_count"');
const CLASSIC = harness(
  "*   ok $test_count: $1",
  "* FAIL $test_count: $1",
  'test $failures = 0 && echo "* passed all $test_count test(s)" || echo "* failed $failures among $test_count test(s)"',
);

function script(body: string, firstLine = "#!/bin/sh") {
  return `${firstLine}\ntest_description=x\n. ./test-lib.sh\ntest_expect_success works '${body}'\ntest_done\n`;
}

function project(more: Edits = {}, directory = "t", name = "t0001-greet.sh", lib = TAP) {
  const up = directory.replace(/[^/]+/g, "..");
  const repo = TestRepo.create({
    greet: "#!/bin/sh\necho hello\n",
    [`${directory}/test-lib.sh`]: lib,
    [`${directory}/${name}`]: script(`test "$(${up}/greet)" = hello`),
    ...more,
  });
  const config = writeConfig({ profile: undefined, repo: { url: undefined } });
  const run = (...args: string[]) => botInProcess([...args, "--config", config], { cwd: repo.dir });
  const folder = join(repo.dir, ".git/patchtap");
  async function breakGreeting() {
    repo.git("checkout", "-qb", "topic");
    repo.commit("Shout", { greet: (old) => old.replace("hello", "HELLO") });
    return JSON.parse((await run("check", "--format", "json")).stdout);
  }
  return { repo, run, breakGreeting, profileFile: () => join(folder, readdirSync(folder)[0] as string) };
}

const BROKEN = { verdict: "fail", findings: [{ status: "new", title: "works", patch: 1 }] };

describe("with no profile, a plain copy of Git's harness", () => {
  it.each([
    ["speaks TAP", "t", TAP],
    ["is older than TAP", "tests", CLASSIC],
  ])("that %s shows a break", async (_, directory, lib) => {
    const Makefile = "all: doc\ndoc:\n\tno-such-formatter\n";
    const { breakGreeting } = project({ Makefile }, directory, undefined, lib);
    expect(await breakGreeting()).toMatchObject({ ...BROKEN, profile: "test-lib" });
  });
});

describe("bot init", () => {
  it("takes no tool or library for a test, where tests are numbered", async () => {
    const { run } = project({
      "t/t0002-more.sh": script("true"),
      "t/interactive.sh": script("false"),
      "t/t0002lib.sh": "",
    });
    expect((await run("init")).stdout).toContain("Ran 2 tests in 2 scripts: 2 passed.");
  });

  it("runs each script in the shell of its first line, counts, and leaves the work tree alone", async () => {
    const isBash = "[[ -n $BASH ]]";
    const { repo, run } = project({
      "t/t0002-bash.sh": script(isBash, "#!/bin/bash"),
      "t/t0003-env.sh": script(isBash, "#! /usr/bin/env bash"),
      "t/t0004-none.sh": script("true", "# No interpreter is named."),
      "t/t0005-old.sh": script("false"),
    });
    repo.git("update-index", "--chmod=-x", "t/t0002-bash.sh");
    repo.git("commit", "-qm", "Lose a bit");
    repo.git("reset", "-q", "--hard");
    const { code, stdout } = await run("init");
    expect(stdout).toContain("Ran 5 tests in 5 scripts: 4 passed, 1 failed.");
    expect(stdout).toContain('t/t0005-old.sh fails test 1, "works".');
    expect([code, repo.git("status", "--porcelain", "--ignored")]).toEqual([0, ""]);
    expect((await run("init", "t/t000[12]*")).stdout).toContain("Ran 2 tests in 2 scripts");
  });

  it("finds scripts and a main branch with unusual names, and a check then uses its profile", async () => {
    const { repo, run, breakGreeting } = project({ "qa/cli/lib.sh": "exit 9\n" }, "qa/cli", "hi.sh", CLASSIC);
    repo.git("branch", "-m", "trunk");
    expect(await run("init")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Ran one test in one script"),
    });
    expect(await breakGreeting()).toMatchObject(BROKEN);
  });

  it("names what stopped the build, keeps the edit that mends it, and starts over with --force", async () => {
    const { run, profileFile } = project({ Makefile: "all:\n\tno-such-tool x\n" });
    const first = await run("init");
    expect([first.code, first.stdout]).toEqual([
      3,
      expect.stringMatching(/no "no-such-tool".*build\.command/s),
    ]);
    appendFileSync(profileFile(), "build: null\n");
    expect(await run("init")).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Trying /) });
    expect((await run("init", "--force")).code).toBe(3);
    expect(readFileSync(profileFile(), "utf8")).not.toMatch(/^build:/m);
    appendFileSync(profileFile(), "biuld: null\n");
    expect(await run("doctor")).toMatchObject({ code: 2, stderr: expect.stringContaining('"biuld"') });
  });

  it.each([
    ["suite.shell", { "t/t0002-a.sh": script("true", "#!/bin/sh\nwords=(a b)") }],
    ["suite.dialect", { "t/test-lib.sh": CLASSIC.replace("FAIL $test_count", "FAIL  $test_count") }],
    ["sandbox.toolchain", { "t/t0002-a.sh": script("true", "#!/usr/bin/env no-such-shell") }],
  ])("names %s when that would mend a script", async (key, files) => {
    expect(await project(files).run("init")).toMatchObject({ code: 3, stdout: expect.stringContaining(key) });
  });

  it("refuses a script that is none, and a project with another harness", async () => {
    const { repo, run } = project();
    expect(await run("init", "t0001")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/as in t\/t0001/),
    });
    repo.commit("Drop the tests", { "t/test-lib.sh": null, "t/t0001-greet.sh": null });
    expect(await run("init")).toMatchObject({ code: 2, stderr: expect.stringContaining("suite.scripts") });
    expect((await run("init", "--force")).stderr).toContain("no scripts that use sharness");
  });
});
