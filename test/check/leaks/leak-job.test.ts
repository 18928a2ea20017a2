import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { bot } from "../../support/bot.js";
import { addTest, append, checkJson, demoConfig, demoRepo } from "../../support/demo.js";
import { faults, replace } from "../../support/git-tree.js";

const [FIRST, SECOND] = ["t/t0001-checksum.sh", "t/t0002-options.sh"];
const LEAKS = {
  sanitizer: true,
  buildEnv: { CC: "cc -g -fsanitize=leak" },
  when: [{ files: ["**"] }],
  scripts: { seconds: 10 },
};

/** The demo, with a function that frees what it takes, and one that leaks when `OLD` is set. */
const BASE = replace(
  "int main(int argc, char **argv)\n{\n",
  `static void tidy(void)
{
	char *name = strdup("tidy");
	free(name);
	name = NULL;
}

static void old(void)
{
	if (getenv("OLD"))
		strdup("old")[0] = 0;
}

static void scrub(void)
{
	volatile char stack[65536];
	memset((char *)stack, 0, sizeof(stack));
}

int main(int argc, char **argv)
{
	tidy();
	old();
	scrub();
`,
);
const REACHES_OLD = addTest("old", "OLD=1 sum </dev/null");
const DROPS_FREE = { "sum.c": replace("\tfree(name);\n", "") };

async function check(patches, { base = {}, flags = [] as string[], config = {} } = {}) {
  const repo = demoRepo({ "sum.c": BASE, ...base });
  const file = demoConfig(repo, { matrix: { leaks: LEAKS }, ...config });
  const mbox = repo.series(patches);
  const lineOf = (text: string) =>
    repo
      .git("show", "HEAD:sum.c")
      .split("\n")
      .findIndex((line) => line.includes(text)) + 1;
  return { repo, file, mbox, lineOf, report: await checkJson(file, mbox, ...flags) };
}

it("reports a leak once, at the patch and the function that bring it", async () => {
  const idle = (title: string) => ({ [SECOND]: addTest(title, "true") });
  const { report, repo, file, mbox, lineOf } = await check([idle("a"), DROPS_FREE, idle("b")]);
  const line = lineOf('"tidy"');
  expect(report.findings).toMatchObject([
    {
      rule: "leak",
      patch: 2,
      file: "sum.c",
      line,
      message: expect.stringMatching(/tidy\(\).* and one other script\.$/),
    },
  ]);
  expect(report.findings[0].excerpt).toBe(`> tidy  sum.c:${line}\n  main  sum.c:${lineOf("tidy();")}`);
  expect(report.ciJobs).toMatchObject([{ name: "leaks", status: "failed" }]);
  const pasted = spawnSync("sh", ["-c", report.findings[0].reproduce], { cwd: repo.dir, encoding: "utf8" });
  // The sanitizer's report, or in a test that hides it, its exit status.
  expect(pasted.stderr).toMatch(/Direct leak|\+ test 23 = /);
  expect(pasted.status).toBe(1);

  const { stdout } = await bot(["check", "--config", file, mbox]);
  expect(stdout).toMatch(/default +wide +leaks\n/);
  expect(stdout.match(/\.sh +\d+\/\d+ +\d+\/\d+ +FAILED$/gm)).toHaveLength(2);
});

it("names a leak's variants in the plan's order, and reproduces it in the first, though another is quicker", async () => {
  const matrix = { leaks: LEAKS, "quick-leaks": { ...LEAKS, env: { QUICK: "1" } } };
  const base = { "t/test-lib.sh": replace("PATH=", 'test -n "$QUICK" || sleep 1\nPATH=') };
  const { report } = await check([DROPS_FREE], { base, config: { matrix } });
  expect(faults(report)).toMatchObject([
    { variants: ["leaks", "quick-leaks"], reproduce: expect.not.stringContaining("QUICK") },
  ]);
});

it("does not blame the base's leak, though its line moves and its function is renamed", async () => {
  const moves = { "sum.c": (old: string) => `\n\n${old.replaceAll("old(", "ancient(")}` };
  const { report } = await check([moves], { base: { [FIRST]: REACHES_OLD } });
  expect(report).toMatchObject({ verdict: "pass", findings: [{ rule: "leak", status: "preexisting" }] });
});

it("finds a new leak in the function and the script of an old one", async () => {
  const edits = { "sum.c": replace('"old")[0] = 0;', '"old")[1] = 0;\n\tstrdup("new")[0] = 0;') };
  const { report, lineOf } = await check([edits], { base: { [FIRST]: REACHES_OLD } });
  expect(faults(report)).toMatchObject([{ rule: "leak", line: lineOf('"new"') }]);
});

it("fails a new test that reaches an old leak, and says that it may be old", async () => {
  const { report, lineOf } = await check([{ [SECOND]: REACHES_OLD }]);
  expect(faults(report)).toMatchObject([
    {
      script: SECOND,
      test: 2,
      title: "old",
      line: lineOf('"old"'),
      message: expect.stringContaining("may be an old one"),
    },
  ]);
});

it("does not pass the job on a leak that it cannot judge", async () => {
  const dies = { [SECOND]: append("exit 1") };
  const reaches = { [SECOND]: (old: string) => REACHES_OLD(old.replace("exit 1\n", "")) };
  const { report } = await check([reaches], { base: dies });
  expect(report).toMatchObject({
    verdict: "pass",
    unjudged: [{ script: SECOND, reason: expect.stringContaining("leaks memory") }],
    ciJobs: [{ name: "leaks", status: "not run", reason: "t0002-options.sh could not be judged" }],
  });
});

it("looks at each patch when --matrix names the variant", async () => {
  const leaks = { ...DROPS_FREE, [SECOND]: addTest("runs", "sum </dev/null") };
  const frees = { "sum.c": replace("\tname = NULL;", "\tfree(name);") };
  const { report } = await check([leaks, frees], { flags: ["--matrix", "leaks"] });
  expect(report.variants).toEqual(["leaks"]);
  expect(faults(report)).toMatchObject([{ rule: "leak", patch: 1, mended: true }]);
});

it("names the function where the build has no line numbers", async () => {
  const matrix = { leaks: { ...LEAKS, buildEnv: { CC: "cc -fsanitize=leak" } } };
  const { report } = await check([DROPS_FREE], { config: { matrix } });
  expect(faults(report)).toMatchObject([{ rule: "leak", file: null, excerpt: "> tidy  sum\n  main  sum" }]);
});

it("shows the address sanitizer's error, even where the test hides it", async () => {
  const matrix = { leaks: { ...LEAKS, buildEnv: { CC: "cc -g -fsanitize=address" } } };
  const { report } = await check([{ "sum.c": replace("name = NULL;", "name[0] = 0;") }], {
    config: { matrix },
  });
  const found = faults(report).find(({ script }) => script === SECOND);
  expect(found.excerpt).toMatch(/heap-use-after-free.*in tidy sum\.c:\d+/s);
});
