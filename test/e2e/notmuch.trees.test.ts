import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { writeConfig } from "../support/bot.js";
import { debianRepo } from "../support/debian.js";
import { append, checkJson } from "../support/demo.js";
import type { Edits, TestRepo } from "../support/repo.js";
import { scratch } from "../support/scratch.js";

const SCRIPT = "test/T410-argument-parsing.sh";

let repo: TestRepo;
let config: string;

beforeAll(() => {
  repo = debianRepo("notmuch", "0.39");
  config = writeConfig({ profile: undefined, repo: { url: repo.dir } });
});

/** The report, and its one run as the harness's own summary script puts it. */
async function check(patch: Edits) {
  const logs = scratch();
  const report = await checkJson(config, repo.series([patch], "--base=master"), "--logs", logs);
  const log = readFileSync(join(logs, report.runs[0].log), "utf8");
  const counts = [...log.matchAll(/^# count: (.*\n)/gm)].map(([, line]) => line).join("");
  const summarise = 'cat >"$1/counts" && test/aggregate-results.sh "$1/counts"';
  const own = spawnSync("sh", ["-c", summarise, "sh", logs], {
    cwd: repo.dir,
    input: counts,
    encoding: "utf8",
  });
  return { ...report, summary: own.stdout };
}

it("passes a good patch", async () => {
  const report = await check({
    [SCRIPT]: append(`test_begin_subtest "a negative number"
test_expect_equal "$($TEST_DIRECTORY/arg-test --int=-1)" "int -1"

test_begin_subtest "a hexadecimal number"
test_subtest_known_broken
test_expect_equal "$($TEST_DIRECTORY/arg-test --int=0x10)" "int 16"`),
  });
  expect(report).toMatchObject({ code: 0, verdict: "pass", profile: "notmuch", findings: [] });
  expect(report.runs).toMatchObject([{ script: SCRIPT, passed: 12, failed: 0, knownBroken: 1, skipped: 0 }]);
  expect(report.summary).toMatch(/All 13 tests behaved as expected \(1 expected failure\)/);
});

it("fails a bad patch, with the test's title and diff", async () => {
  const report = await check({
    "test/arg-test.c": (old) => old.replace('"string %s\\n"', '"text %s\\n"'),
    [SCRIPT]: append("# The helper's words have changed."),
  });
  expect(report).toMatchObject({ code: 1, verdict: "fail" });
  expect(report.runs).toMatchObject([{ script: SCRIPT, passed: 9, failed: 2 }]);
  expect(report.summary).toMatch(/9\/11 tests passed\.\n2 tests failed/);
  expect(report.findings[0]).toMatchObject({ status: "new", patch: 1, title: "sanity check", line: 9 });
  expect(report.findings[0].excerpt).toMatch(/^--- T410.*EXPECTED\n.*^-string foo\n\+text foo$/ms);
});

it("fails a script that leaves quietly before its end", async () => {
  const report = await check({ [SCRIPT]: append("trap - EXIT\nexit 0") });
  expect(report.code).toBe(1);
  expect(report.findings[0].message).toMatch(/ended after test 11/);
});
