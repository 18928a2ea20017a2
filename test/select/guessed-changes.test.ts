import { describe, expect, it } from "vitest";
import { loadProfile } from "../../src/config/profiles.js";
import type { FileChange } from "../../src/repo/types.js";
import { guessedChanges } from "../../src/select/guessed-changes.js";
import { bot } from "../support/bot.js";
import { calcConfig, calcRepo } from "../support/coverage-project.js";
import { addTest, checkJson } from "../support/demo.js";
import { replace } from "../support/series-site.js";

it.each([
  ["git", "builtin/commit.c", true, false],
  ["git", "compat/fopen.c", true, false],
  ["git", "git-submodule.sh", true, false],
  ["git", "Makefile", true, false],
  ["git", "src/varint.rs", true, true],
  ["git", "t/helper/test-date.c", false, false],
  ["git", "t/t4051/hello.c", false, false],
  ["git", "Documentation/git.adoc", false, false],
  ["git", "git-gui/lib/blame.tcl", false, false],
  ["stgit", "src/cmd/push.rs", true, true],
])("%s: %s is guessed: %s, and with an index: %s", (profile, path, without, withIndex) => {
  const guessed = [false, true].map((has) =>
    guessedChanges(loadProfile(profile), [{ path } as FileChange], has),
  );
  expect(guessed).toEqual([without, withIndex].map((is) => (is ? [path] : [])));
});

describe("with no index, a break in a script that nothing names", () => {
  const repo = calcRepo();
  const own = { "t/t1-add.sh": addTest("more", "true") };
  const breaks = repo.series([own, { "lib/calc.c": replace('"one"', '"uno"') }]);
  const runsOf = (report, script) =>
    report.runs.filter((run) => run.script === script).map((run) => run.variant);

  it("fails a complete check, which runs the other scripts in one variant", async () => {
    const report = await checkJson(calcConfig(repo), breaks);
    expect(report).toMatchObject({ verdict: "fail", findings: [{ script: "t/t5-words.sh", patch: 2 }] });
    expect(runsOf(report, "t/t1-add.sh")).toEqual(["default", "table"]);
    expect(runsOf(report, "t/t4-double.sh")).toEqual(["default"]);
    expect(report.remarks.join()).not.toContain("names alone");
  });

  it.each([
    ["a quick check", {}, ["--quick"]],
    ["trustNames", { trustNames: true }, []],
  ])("is missed by %s, and the report says how it chose", async (_, config, flags) => {
    const report = await checkJson(calcConfig(repo, config), breaks, ...flags);
    expect(report.selection).toMatchObject([{ script: "t/t1-add.sh" }]);
    expect(report.remarks.join()).toContain("names alone");
  });

  it("does not fill a pass with the scripts that skip themselves, unless it is verbose", async () => {
    const skips = "#!/bin/sh\necho '1..0 # SKIP no tape drive'\n";
    const other = calcRepo({ "t/t9-tape.sh": skips });
    const mbox = other.series([{ ...own, "lib/calc.c": replace("Rounds", "It rounds") }]);
    const args = ["check", mbox, "--config", calcConfig(other)];
    const [usual, verbose] = [await bot(args), await bot([...args, "--verbose"])];
    expect(usual.stdout).toMatch(/passes 8 test scripts/);
    expect(usual.stdout).toContain("bot index");
    expect(usual.stdout).not.toMatch(/skip|tape|untested/);
    expect(verbose.stdout).toContain("no tape drive");
  });

  it("is still said to go untested in code that the suite may not reach", async () => {
    const other = calcRepo();
    const config = calcConfig(other, {}, { unsure: ["lib/**"] });
    const report = await checkJson(config, other.series([{ "lib/calc.c": replace("Rounds", "It rounds") }]));
    expect(report.remarks.join()).toContain("may go untested");
  });

  it("is not looked for when only a script changes", async () => {
    const other = calcRepo();
    const report = await checkJson(calcConfig(other), other.series([own]));
    expect(report).toMatchObject({ verdict: "pass", selection: [{ script: "t/t1-add.sh" }], remarks: [] });
  });
});
