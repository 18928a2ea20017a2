import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { readTests } from "../../../src/select/locate-test.js";
import { TestRepo } from "../../support/repo.js";
import { append, replace, seriesSite } from "../../support/series-site.js";

const repo = new TestRepo();
let site: ReturnType<typeof seriesSite>;

beforeAll(() => {
  const source = execFileSync(".ci/debian-source", ["git", "2.47.3"], { encoding: "utf8" }).trim();
  execFileSync("cp", ["-R", join(source, "t"), join(source, "shared.mak"), repo.dir]);
  repo.git("init", "-q", "-b", "master");
  repo.git("config", "core.compression", "0");
  repo.commit("Git 2.47.3's tests", {});
  site = seriesSite(repo);
});

const SCRIPT = "t/t0004-unwritable.sh";
const adding = (...body: string[]) => ({
  [SCRIPT]: replace("test_done", `test_expect_success 'new' '\n\t${body.join("\n\t")}\n'\n\ntest_done`),
});
const lines = (path: string) => readFileSync(join(repo.dir, path), "utf8").split("\n");

test("a good patch is clean, in one run of the sandbox", async () => {
  const { findings, runs, linters } = await site.lint([adding("git status &&", "git log")]);
  expect({ findings, runs }).toEqual({ findings: [], runs: [1] });
  expect(linters.toSorted().join(" ")).toBe(
    "chainlint duplicate-numbers executable file-names non-portable-shell shell-syntax",
  );
});

test("faults in a test get their lines, and what to write", async () => {
  const { findings } = await site.lint([
    adding(
      "git status",
      "for i in 1 2",
      "do",
      "\tgit tag $i",
      "done &&",
      "echo -n x &&",
      "A=1 test_commit a",
    ),
  ]);
  expect(findings.map(({ rule, excerpt, message }) => [rule, excerpt, message])).toEqual([
    ["chainlint", "git status", expect.stringContaining('"&&"')],
    ["chainlint", "git tag $i", expect.stringContaining('"|| return 1"')],
    ["non-portable-shell", "echo -n x &&", "Options of echo are not portable. Use printf."],
    ["non-portable-shell", "A=1 test_commit a", expect.stringContaining("shell_func")],
  ]);
  for (const { line, excerpt } of findings) expect(lines(SCRIPT)[Number(line) - 1].trim()).toBe(excerpt);
  const pasted = spawnSync("sh", ["-c", String(findings[0].reproduce)], { cwd: repo.dir, encoding: "utf8" });
  expect(pasted).toMatchObject({ status: 1, stdout: expect.stringContaining("git status ?!") });
});

test("a variable before a function is found, whichever script defines the function", async () => {
  const defining = { "t/t0005-signals.sh": replace("test_done", "elsewhere () {\n\t:\n}\n\ntest_done") };
  const using = adding("A=1 elsewhere");
  const expected = [
    { rule: "non-portable-shell", status: "new", patch: 1, file: SCRIPT, excerpt: "A=1 elsewhere" },
  ];
  expect((await site.lint([using], defining)).findings).toMatchObject(expected);
  expect((await site.lint([defining], using)).findings).toMatchObject(expected);
});

test("a taken number, a missing mode and a bad name are found, as the Makefile finds them", async () => {
  const { findings } = await site.lint([{ "t/t0004-again.sh": "test_done\n", "t/t4013/a:b": "x\n" }]);
  expect(findings.map(({ rule, file }) => [rule, file])).toEqual([
    ["duplicate-numbers", "t/t0004-again.sh"],
    ["executable", "t/t0004-again.sh"],
    ["file-names", "t/t4013/a:b"],
  ]);
  expect(findings[0].message).toBe(`${SCRIPT} has the same number. Take one that is free.`);
  for (const { reproduce } of findings) {
    const pasted = spawnSync("sh", ["-c", String(reproduce)], { cwd: repo.dir, encoding: "utf8" });
    expect(pasted.stderr).toMatch(/duplicate test numbers|non-executable tests|non-portable file name/);
  }
});

test("the base's fault is preexisting, and a mended one is still reported", async () => {
  const { findings } = await site.lint(
    [
      { [SCRIPT]: replace("test_description", "egrep x\ntest_description") },
      { [SCRIPT]: replace("egrep x", "") },
    ],
    adding("git status", "git log"),
  );
  expect(findings).toMatchObject([
    { rule: "non-portable-shell", status: "new", patch: 1, mended: true },
    { rule: "chainlint", status: "preexisting", excerpt: "git status" },
  ]);
});

test("chainlint's own tests run when they change", async () => {
  const { findings } = await site.lint([{ "t/chainlint/block.expect": append("99 wrong\n") }]);
  expect(findings).toMatchObject([
    { rule: "chainlint-self-test", status: "new", excerpt: expect.stringMatching(/^-\d+ wrong$/m) },
  ]);
});

test("a library and a helper select their users among the real scripts", async () => {
  const edits = { "t/lib-gpg.sh": append("\n"), "t/helper/test-crontab.c": append("\n") };
  const { reasons } = await site.select(edits);
  const sourcers = repo
    .git("grep", "-l", String.raw`^\s*\. .*lib-gpg\.sh`, "--", "t/t[0-9]*-*.sh")
    .split("\n");
  expect(sourcers.length).toBeGreaterThan(15);
  expect(reasons).toEqual([
    ...sourcers.map((script) => `${script}: sources t/lib-gpg.sh`),
    "t/t7900-maintenance.sh: uses test-tool crontab",
    "t/t9210-scalar.sh: uses test-tool crontab",
    "t/t9211-scalar-clone.sh: uses test-tool crontab",
  ]);
});

test("the plainly titled tests of a long script are located", () => {
  const source = lines("t/t3200-branch.sh");
  const seen: string[] = [];
  for (const [index, text] of source.entries()) {
    const title = /^test_expect_success (?:\w+ )?'([^']+)' '$/.exec(text)?.[1];
    if (!title) continue;
    seen.push(title);
    const occurrence = seen.filter((other) => other === title).length;
    expect(readTests(source.join("\n")).locate(title, occurrence)).toBe(index + 1);
  }
  expect(seen.length).toBeGreaterThan(100);
});
