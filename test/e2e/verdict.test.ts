import { execSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import {
  addTest,
  append,
  checkJson,
  demoConfig,
  demoRepo,
  statesSharingBuilds,
  testCase,
} from "../support/demo.js";
import type { Edits } from "../support/repo.js";

const CHECKSUM = "t/t0001-checksum.sh";
const OPTIONS = "t/t0002-options.sh";
const replace = (from: string, to: string) => (old: string) => old.replace(from, to);
const comment = (old: string) => `${old}/* more */\n`;
const renameOption = { "sum.c": replace("unknown option", "bad option") };

const newState = statesSharingBuilds();

async function check(patches: Edits[], { base = {} as Edits, config = {}, flags = [] as string[] } = {}) {
  const repo = demoRepo(base);
  const state = newState();
  const report = await checkJson(demoConfig(repo, { state, ...config }), repo.series(patches), ...flags);
  return { ...report, repo, state };
}

describe("blame", () => {
  it("runs nothing on the base for a series that passes", async () => {
    const { code, verdict, findings, state } = await check([{ [CHECKSUM]: addTest("fine", "true") }]);
    expect([code, verdict, findings]).toEqual([0, "pass", []]);
    expect(readdirSync(state)).not.toContain("results");
  });

  it("finds a change to the code that only a later patch adjusts the tests to", async () => {
    const { findings } = await check([renameOption, { [OPTIONS]: replace("sum: unknown", "sum: bad") }]);
    expect(findings).toMatchObject([
      { kind: "test", status: "new", patch: 1, mended: true, script: OPTIONS },
    ]);
  });

  it("finds a patch that does not build, though the next fixes it", async () => {
    const { findings, repo } = await check([
      { "sum.c": (old) => `${old}oops\n` },
      { "sum.c": replace("oops\n", "") },
    ]);
    expect(findings).toMatchObject([{ kind: "build", patch: 1, file: "sum.c", mended: true }]);
    expect(() => execSync(findings[0].reproduce, { cwd: repo.dir, stdio: "pipe" })).toThrow(
      /sum\.c:\d+.*error/,
    );
  });

  it("names no single patch when the one before cannot be built", async () => {
    const { findings } = await check([
      { "sum.c": (old) => `${renameOption["sum.c"](old)}oops\n` },
      { "sum.c": replace("oops\n", "") },
    ]);
    expect(findings).toMatchObject([{ kind: "build" }, { kind: "test", patch: null, suspects: [1, 2] }]);
  });

  it("does not call a break fixed when the tip cannot be built", async () => {
    const { findings } = await check([{ [OPTIONS]: addTest("bad", "false") }, { "sum.c": "oops\n" }]);
    expect(findings).toMatchObject([
      { kind: "build", patch: 2 },
      { kind: "test", patch: 1 },
    ]);
    expect(findings[1].mended).toBeUndefined();
  });

  it("does not blame a build that fails only on top of the base's", async () => {
    const { verdict } = await check([{ Makefile: (old) => `all:\n\ttest ! -e sum\n\t$(MAKE) sum\n${old}` }]);
    expect(verdict).toBe("pass");
  });

  it("takes a killed build for its own trouble", async () => {
    const report = await check([{ Makefile: "all:\n\tkill -9 $$PPID\n" }]);
    expect(report).toMatchObject({ verdict: "error", reason: expect.stringContaining("killed") });
  });

  it("finds a patch whose Makefile only a later patch completes", async () => {
    const base = { Makefile: "OBJECTS = sum.o\nsum: $(OBJECTS)\n" };
    const calls = { "sum.c": (old) => `${old}int more(void);\nint f(void) { return more(); }\n` };
    const defines = { "more.c": "int more(void) { return 0; }\n" };
    const { findings } = await check(
      [{ ...calls, ...defines }, { Makefile: replace("sum.o", "sum.o more.o") }],
      { base },
    );
    expect(findings).toMatchObject([{ kind: "build", patch: 1, mended: true }]);
  });

  it("names the patch that breaks a test again, after an earlier break was fixed", async () => {
    const [breaks, fixes] = [{ [OPTIONS]: replace("= 2", "= 3") }, { [OPTIONS]: replace("= 3", "= 2") }];
    const idle = { "sum.c": comment };
    const { findings } = await check([idle, breaks, idle, fixes, renameOption]);
    expect(findings).toMatchObject([
      { kind: "test", patch: 5 },
      { patch: 2, later: { action: "fixes", patch: 4 } },
    ]);
  });

  it("follows a renamed script to the base", async () => {
    const repo = demoRepo({ [OPTIONS]: addTest("was red", "false") });
    repo.git("checkout", "-q", "--detach");
    repo.git("mv", OPTIONS, "t/t0009-moved.sh");
    repo.commit("move", {});
    const { verdict, findings } = await checkJson(demoConfig(repo), "master..HEAD");
    expect([verdict, findings]).toMatchObject([
      "pass",
      [{ status: "preexisting", script: "t/t0009-moved.sh" }],
    ]);
  });

  it("tells tests of one title apart", async () => {
    const twins = append(`${testCase("twin", "false")}\n${testCase("twin", "true # second")}`);
    const { findings } = await check([{ [OPTIONS]: replace("true # second", "false") }], {
      base: { [OPTIONS]: twins },
    });
    expect(findings).toMatchObject([
      { status: "preexisting", test: 2 },
      { status: "new", test: 3, variants: ["default", "wide"], variables: [] },
    ]);
  });

  it("shows a failed set-up, and counts what it takes with it", async () => {
    const { findings } = await check([{ [CHECKSUM]: replace("echo one >one", "false") }]);
    expect(findings).toMatchObject([{ title: "setup", followers: [{ test: 2 }, { test: 3 }] }]);
  });

  it("cannot judge on a base that does not build", async () => {
    const report = await check([{ [CHECKSUM]: addTest("fine", "true") }], { base: { "sum.c": "oops\n" } });
    expect(report).toMatchObject({ code: 3, verdict: "error", findings: [] });
    expect(report.reason).toContain("the base does not build (sum.c:1");
  });

  it("does not let the product of a deleted file pass a test", async () => {
    const base = {
      Makefile: "all: $(basename $(wildcard *.c))\n",
      "old.c": "int main(void) { return 0; }\n",
    };
    const { findings } = await check([{ "old.c": null, [OPTIONS]: addTest("runs old", "old") }], { base });
    expect(findings).toMatchObject([{ status: "new", title: "runs old" }]);
  });

  it("keeps the text of a hostile file name out of the reproduce command", async () => {
    const script = "#!/bin/sh\n. ./test-lib.sh\ntest_expect_success bad false\ntest_done\n";
    const { findings, repo } = await check([{ "t/t0003-$(touch ran); 'x.sh": script }]);
    const { reproduce } = findings.find(({ kind }) => kind === "test");
    expect(execSync(`${reproduce} || :`, { cwd: repo.dir, stdio: "pipe" }).toString()).toContain(
      "not ok 1 - bad",
    );
    expect(readdirSync(join(repo.dir, "t"))).not.toContain("ran");
  });
});

describe("does the test test the change?", () => {
  it("says when it does", async () => {
    const edit = replace("sum: unknown", "sum: bad");
    const { proofs, findings } = await check([{ ...renameOption, [OPTIONS]: edit }]);
    expect([proofs, findings]).toEqual([
      [{ patch: 1, script: OPTIONS, titles: ["an unknown option is named"] }],
      [],
    ]);
  });

  it("says nothing of one that fails in another variant", async () => {
    const narrow = addTest("narrow", 'test "$SUM_TEST_WIDTH" != 64 &&\n\tsum -x 2>&1 | grep "bad option"');
    const edit = (old: string) => narrow(replace("sum: unknown", "sum: bad")(old));
    const { proofs, findings } = await check([{ ...renameOption, [OPTIONS]: edit }]);
    expect(findings[0]).toMatchObject({ title: "narrow", variables: ["SUM_TEST_WIDTH"] });
    expect(proofs).toMatchObject([{ titles: ["an unknown option is named"] }]);
  });

  it("advises when no new test notices, and passes", async () => {
    const { code, findings } = await check([{ "sum.c": comment, [OPTIONS]: addTest("idle", "true") }]);
    expect([code, findings]).toMatchObject([
      0,
      [{ kind: "advice", rule: "passes-without-change", title: "idle" }],
    ]);
  });

  it("says nothing of a skipped test but that it was skipped", async () => {
    const skipped = append("test_expect_success no-such-tool 'idle' '\n\ttrue\n'");
    const report = await check([{ "sum.c": comment, [OPTIONS]: skipped }]);
    expect(report).toMatchObject({ findings: [], proofs: [] });
    expect(report.skippedOwn).toEqual([{ script: OPTIONS, title: "idle", reason: "missing no-such-tool" }]);
  });
});

it("runs the series' own scripts whatever the budget, and lists the rest", async () => {
  const patch = { "sum.c": comment, [OPTIONS]: addTest("fine", "true") };
  const { runs, unrun } = await check([patch], { flags: ["--budget", "1ms", "--jobs", "1"] });
  expect(runs.map(({ script }) => script)).toEqual([OPTIONS, OPTIONS]);
  expect(unrun).toEqual([
    { script: CHECKSUM, variants: ["default", "wide"], reason: "the time budget ran out" },
  ]);
});

it("runs a variant that the configuration defines, and cuts it down to the variables that matter", async () => {
  const matrix = { many: { env: { V1: 1, V2: 2, V3: 3, V4: 4 } } };
  const patch = { [OPTIONS]: addTest("pair", 'test "$V2$V4" != 24') };
  const { findings } = await check([patch], { config: { matrix } });
  expect(findings).toMatchObject([{ variants: ["many"], variables: ["V2", "V4"] }]);
  expect(findings[0].reproduce).toBe("make && (cd t && V2=2 V4=4 ./t0002-options.sh -i -v)");
});

it("gives the same verdict with --no-sandbox", async () => {
  const { findings } = await check([{ "sum.c": comment }, renameOption], { flags: ["--no-sandbox"] });
  expect(findings).toMatchObject([{ status: "new", patch: 2, script: OPTIONS }]);
});
