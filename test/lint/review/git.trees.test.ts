import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import type { Report } from "../../../src/report/types.js";
import { bot, writeConfig } from "../../support/bot.js";
import { TestRepo } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";
import { replace } from "../../support/series-site.js";

const SCRIPT = "t/t0004-unwritable.sh";
const SIGNED = "Signed-off-by: A U Thor <author@example.org>";

/** Each test as its prerequisites and its lines. `>>` marks the line that gets the remark. */
const CASES = [
  {
    rule: "self-comparison",
    faulty: ["", "echo a >expect", "cat expect >actual", ">>test_cmp actual actual"],
    sound: ["", "echo a >expect", "cat expect >actual", "test_cmp expect actual"],
    instead: "test_cmp expect actual",
  },
  {
    rule: "unread-expectation",
    faulty: ["", ">>echo b >expect", "git log >actual"],
    sound: ["", "echo c >expect", "git log >actual", "compare_diff_patch expect actual"],
    instead: "`test_cmp expect actual`",
  },
  {
    rule: "undefined-prerequisite",
    faulty: [">>SYMLINK", "git status"],
    sound: ["GPG,SYMLINKS", "git status"],
    instead: "test_expect_success SYMLINKS",
  },
  {
    rule: "missing-prerequisite",
    faulty: ["", ">>ln -s a link"],
    sound: ["", "test_ln_s_add a link"],
    instead: "`SYMLINKS`",
  },
  {
    rule: "missing-prerequisite",
    faulty: ["", ">>mkfifo in"],
    sound: ["PIPE", "mkfifo in"],
    instead: "`PIPE`",
  },
  {
    rule: "missing-prerequisite",
    faulty: ["", ">>chmod a-r file", "test_must_fail git add file"],
    sound: ["", "chmod +x hook", "git commit"],
    instead: "`POSIXPERM`",
  },
  {
    rule: "unportable-option",
    faulty: ["", ">>stat -c %s file >size"],
    sound: ["", "git diff --stat -c >size"],
    instead: "`test_file_size`",
  },
  {
    rule: "unportable-name",
    faulty: ["", ">>echo a >aux.c", "git add aux.c"],
    sound: ["!MINGW", "echo a >aux.c", "git add aux.c"],
    instead: "`!MINGW`",
  },
  {
    rule: "case-clash",
    faulty: ["", "echo a >readme", ">>echo b >README"],
    sound: ["", "echo a >readme", "git mv readme other", "echo b >README"],
    instead: "`!CASE_INSENSITIVE_FS`",
  },
  {
    rule: "pwd-form",
    faulty: ["", '>>PATH="$(pwd):$PATH" git frob'],
    sound: ["", 'PATH="$PWD:$PATH" git frob'],
    instead: 'PATH="$PWD:$PATH"',
  },
  {
    rule: "pwd-form",
    faulty: ["", '>>echo "$PWD" >expect', "git rev-parse --show-toplevel >actual", "test_cmp expect actual"],
    sound: ["", 'echo "$(pwd)" >expect', "git rev-parse --show-toplevel >actual", "test_cmp expect actual"],
    instead: 'echo "$(pwd)" >expect',
  },
  {
    rule: "unquoted-tilde",
    faulty: ["", ">>test_grep ~$oid actual"],
    sound: ["", "git show HEAD~$count"],
    instead: '"~$oid"',
  },
];

const written = ([needs, ...lines]: string[]) =>
  `test_expect_success ${needs} 'new' '\n\t${lines.join(" &&\n\t")}\n'\n\n`;
const marked = CASES.map(({ faulty, sound }) => written(faulty) + written(sound)).join("");

const MESSAGES = [
  [
    "t0005: Add tests that plant one fault of each kind, each beside a sound one.",
    "We recieve a report on every one of them, and this line goes on for far too long to be quoted.",
    `Fixes: 1234567\n${SIGNED}`,
  ],
  [
    "t4013: Windows cannot check these out",
    'A "recieve" in quotes is left alone, and so are an address and output:',
    `https://example.org/${"long/".repeat(20)}\n    ${"teh output is wide ".repeat(6)}`,
    `Helped-by: C O Mitter <co@example.org>\n${SIGNED}`,
  ],
].map((paragraphs) => paragraphs.join("\n\n"));

const repo = new TestRepo();
let config: string;
let source: string[];
let own: Report;

async function lint(target: string): Promise<Report> {
  const { stdout, stderr } = await bot(
    ["lint", "--config", config, "--format", "json", "--base", "HEAD~2", target],
    { cwd: repo.dir },
  );
  expect(stdout, stderr).toMatch(/^\{/);
  return JSON.parse(stdout);
}

beforeAll(async () => {
  const git = execFileSync(".ci/debian-source", ["git", "2.47.3"], { encoding: "utf8" }).trim();
  execFileSync("cp", ["-R", join(git, "t"), join(git, "shared.mak"), repo.dir]);
  repo.git("init", "-q", "-b", "master");
  repo.git("config", "core.compression", "0");
  repo.commit("Git 2.47.3's tests", {});
  repo.git("checkout", "-q", "-b", "topic");
  const libraries = '. "$TEST_DIRECTORY"/lib-gpg.sh\n. "$TEST_DIRECTORY"/lib-diff.sh\n\n';
  const planted = replace("test_done", `${libraries}${marked}test_done`);
  source = planted(readFileSync(join(repo.dir, SCRIPT), "utf8")).split("\n");
  repo.commit(MESSAGES[0], { [SCRIPT]: source.join("\n").replaceAll(">>", "") });
  repo.commit(MESSAGES[1], {
    "t/t4013/nul.txt": "a\n",
    "t/t4013/DIFF.log_master": "a\n",
    "t/t4013/null.txt": "a\n",
  });
  config = writeConfig({ repo: { url: repo.dir } });
  own = await lint("HEAD~2..HEAD");
});

test("each planted fault gets its line and what to write, and no look-alike gets a word", () => {
  const lines = source.flatMap((text, index) => (text.includes(">>") ? index + 1 : []));
  const found = own.findings.filter(({ file }) => file === SCRIPT);
  expect(found.map(({ rule, line, message, suggestion }) => [rule, line, suggestion ?? message])).toEqual(
    CASES.map(({ rule, instead }, index) => [rule, lines[index], expect.stringContaining(instead)]),
  );
  expect(own.verdict).toBe("pass");
});

test("files that Windows or macOS cannot check out are named", () => {
  expect(own.findings.filter(({ file }) => file?.startsWith("t/t4013/"))).toMatchObject([
    { rule: "unportable-name", patch: 2, file: "t/t4013/nul.txt" },
    {
      rule: "case-clash",
      file: "t/t4013/DIFF.log_master",
      message: expect.stringContaining("diff.log_master"),
    },
  ]);
});

test("one's own messages are reviewed", () => {
  const found = own.findings.filter(({ file }) => file === null);
  expect(found.map(({ patch, rule, message, suggestion }) => [patch, rule, suggestion ?? message])).toEqual([
    [1, "subject-form", "t0005: add tests that plant one fault of each kind, each beside a sound one"],
    [1, "subject-length", expect.stringContaining("76 characters")],
    [1, "subject-script", expect.stringMatching(/^t0004: /)],
    [1, "long-line", expect.stringContaining("Wrap")],
    [1, "foreign-trailer", expect.stringContaining("--pretty=reference")],
    [1, "spelling", expect.stringMatching(/^We receive a report/)],
  ]);
});

test("as mail, the same patches hear nothing of their wording", async () => {
  const mbox = `${repo.git("format-patch", "--stdout", "-2")}\n`;
  const { findings } = await lint(join(writeFiles(scratch(), { "series.mbox": mbox }), "series.mbox"));
  expect(findings).toEqual(own.findings.filter(({ file }) => file !== null));
});
