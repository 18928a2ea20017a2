import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { writeConfig } from "../support/bot.js";
import { addTest, checkJson, testCase } from "../support/demo.js";
import { TestRepo } from "../support/repo.js";

const SCRIPT = "test/greet.t";
const FILES = {
  Makefile: "all: greet test\ngreet: greet.sh\n\tcp greet.sh greet\ntest:\n\tfalse\n.PHONY: test\n",
  ".gitignore": "/greet\ntest-results\ntrash*\n",
  "greet.sh": '#!/bin/sh\ntest $# = 1 || exit 2\necho "Hello, $1"\n',
  [SCRIPT]: `#!/bin/sh
test_description=greeting
. /usr/share/sharness/sharness.sh

${testCase("output that looks like TAP", 'echo "not ok 9 - decoy" && printf "no newline"')}
${testCase("greets by name", 'echo "Hello, Ann" >expect &&\n\tgreet Ann >actual &&\n\ttest_cmp expect actual')}
test_expect_failure 'greets two' 'greet Ann Bob'
test_expect_success EXPENSIVE 'greets a crowd' 'false'

test_done
`,
};

let repo: TestRepo;
let config: string;

beforeAll(() => {
  repo = TestRepo.create(FILES);
  config = writeConfig({ profile: undefined, repo: { url: repo.dir } });
});

/** What sharness itself counts in the checkout, in the report's terms. */
function ownCounts() {
  spawnSync("sh", ["-c", "make -B greet && cd test && rm -rf test-results && ./greet.t"], { cwd: repo.dir });
  const results = join(repo.dir, "test/test-results");
  const text = readFileSync(join(results, readdirSync(results)[0] as string), "utf8");
  const count = (name: string) => Number(new RegExp(`^${name} (\\d+)`, "m").exec(text)?.[1]);
  const [passed, failed, knownBroken] = ["success", "failed", "broken"].map(count) as [
    number,
    number,
    number,
  ];
  return { passed, failed, knownBroken, skipped: count("total") - passed - failed - knownBroken };
}

it("passes a good patch, and advises in the project's own terms", async () => {
  const report = await checkJson(config, repo.series([{ [SCRIPT]: addTest("needs a name", "! greet") }]));
  expect(report).toMatchObject({ code: 0, verdict: "pass", profile: "sharness" });
  expect(report.runs).toMatchObject([{ script: SCRIPT, passed: 3, ...ownCounts() }]);
  expect(report.findings).toMatchObject([
    { kind: "advice", message: expect.stringMatching(/when greet crashes; `test_must_fail`/) },
  ]);
});

it("fails the bad patch of a series, with the test's title and diff", async () => {
  const patches = [{ README: "greet\n" }, { "greet.sh": (old: string) => old.replace("Hello", "Hullo") }];
  const report = await checkJson(config, repo.series(patches));
  expect(report).toMatchObject({ code: 1, verdict: "fail" });
  expect(report.runs).toMatchObject([ownCounts()]);
  expect(report.findings).toMatchObject([
    {
      status: "new",
      patch: 2,
      title: "greets by name",
      line: 8,
      excerpt: "--- expect\n+++ actual\n@@ -1 +1 @@\n-Hello, Ann\n+Hullo, Ann",
    },
  ]);
});

it("fails a script that ends in the middle of a test", async () => {
  const patch = { [SCRIPT]: addTest("leaves", "echo leaving now &&\n\texit 0") };
  const { code, findings } = await checkJson(config, repo.series([patch]));
  expect(code).toBe(1);
  expect(findings[0].message).toMatch(/ended after test 4/);
  expect(findings[0].excerpt).toMatch(/^leaving now$/m);
});
