import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { check } from "../../../src/check/check.js";
import { loadSettings } from "../../../src/config/settings.js";
import { Store } from "../../../src/daemon/store/store.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { render } from "../../../src/report/render.js";
import { LocalExecutor } from "../../../src/run/local-executor.js";
import { bot, writeConfig } from "../../support/bot.js";
import { type Edits, TestRepo } from "../../support/repo.js";
import { sampleReport } from "../../support/reports.js";
import { scratch, writeFiles } from "../../support/scratch.js";
import { append, replace } from "../../support/series-site.js";

const FILLER = "one\ntwo\nthree\nfour\nfive\nsix\n";
const ciJobs = {
  untestedPlatforms: ["Plan 9"],
  tools: {
    grep: { packages: "grep" },
    nonesuch: { packages: "none such" },
    svn0: { packages: "svn0", tests: "some", when: [{ files: ["*.c"], near: "WITH_SVN" }] },
    proxy: { packages: "svn0", tests: "others", probe: "echo 'error: no home'; exit 1" },
  },
  workflows: {
    files: ["ci/*.yml"],
    nameKey: "jobname",
    jobs: { lint: ["words"], "mac-*": "It needs a Mac." },
  },
  jobs: {
    words: {
      tools: ["grep"],
      command: `ls -- "$@" | sed -n 's/^mac/skipped: &/p'; grep -q CRASH -- "$@" && exit 3; grep -q FLOOD -- "$@" && exec yes; ! grep -HnoE 'BAD|UGLY' -- "$@"`,
      typed: 'make "$@"',
      typedSuffix: ".o",
      files: ["*.c"],
      users: { of: ["*.h"], names: "\\w+(?=\\()", max: 1 },
      advice: "UGLY",
      compiles: true,
      cheap: 2,
    },
    missing: { tools: ["nonesuch"], command: "false", watch: ["slow"] },
    slow: { command: "true", watch: ["slow"], after: ["words"], cheap: false },
  },
};
const profile = join(
  writeFiles(scratch(), { "p.yaml": stringify({ suite: { directory: "t", scripts: [] }, ciJobs }) }),
  "p.yaml",
);
const repo = TestRepo.create({
  "a.c": FILLER,
  "b.c": "rare();\nusual();\n",
  "c.c": "usual();\n",
  "old.c": `${FILLER}so BAD\n`,
  "crash.c": "CRASH\n",
  "ci/main.yml": stringify({
    jobs: {
      lint: {},
      fresh: {},
      all: { strategy: { matrix: { vector: [{ jobname: "mac-gcc" }, { jobname: "bsd" }] } } },
    },
  }),
  "api.h": "int rare(int);\nint usual(int);\n",
});
const state = scratch();
const configWith = (more = {}) =>
  writeConfig({ profile, state, repo: { url: repo.dir }, limits: { output: "1M" }, ...more });

/** `runs` has the patch, with 0 for the base, and the files of each run of the job "words". */
async function lint(patches: Edits[], config = {}, options = {}) {
  repo.git("checkout", "-q", "--detach", "master");
  const commits = patches.map((edits) => repo.commit("patch", edits));
  const settings = loadSettings({ config: configWith(config) });
  const runs: string[] = [];
  const openExecutor = async (context, [start]) => {
    const executor = await LocalExecutor.open(context, start);
    const { runInTree } = executor;
    executor.runInTree = (commit, script, args, recipe) => {
      if (script.includes("UGLY")) runs.push([commits.indexOf(commit) + 1, ...args].join(" "));
      return runInTree(commit, script, args, recipe);
    };
    return executor;
  };
  const context = { settings, mirror: await openMirror(settings), openExecutor };
  const report = await check({ kind: "range", range: "master..HEAD", remarks: [] }, context, {
    ...options,
    command: "lint",
  });
  return { ...report, findings: report.findings.filter(({ rule }) => rule !== "missing-sign-off"), runs };
}

test("a clean tip costs one run, whatever came before it", async () => {
  const linted = await lint([
    { "a.c": append("BAD\n") },
    { "a.c": replace("BAD", "good"), "c.c": append("x\n") },
  ]);
  expect(linted).toMatchObject({
    findings: [],
    runs: ["2 a.c c.c"],
    tools: { grep: expect.stringMatching(/\d/) },
  });
});

test("each problem has its patch, and its place at the tip", async () => {
  const { findings, ciJobs } = await lint([
    { "a.c": append("x\n") },
    { "a.c": append("BAD\n"), "c.c": append("UGLY\n") },
    { README: "x\n" },
    { "a.c": null, "it's.c": `zero\n${FILLER}x\nBAD\n`, "old.c": (old) => `BAD\n${old}` },
  ]);
  expect(findings).toMatchObject([
    { kind: "advice", patch: 2, file: "c.c", line: 2 },
    { kind: "lint", patch: 2, file: "it's.c", line: 9, reproduce: "make 'it'\\''s.o'" },
    { kind: "lint", patch: 4, file: "old.c", line: 1 },
  ]);
  expect(ciJobs).toMatchObject([{ name: "words", status: "failed" }]);
});

test.each([
  ["moved to another file", { "old.c": replace("so BAD\n", ""), "new.c": "x\n\tso BAD\n" }],
  ["rewritten", { "old.c": replace("so BAD", "still BAD") }],
])("the base's problem is no finding when its line is %s", async (_, edits) => {
  expect(await lint([edits])).toMatchObject({ findings: [], ciJobs: [{ status: "passed" }] });
});

test("a header brings in its likeliest users, and the bound is told", async () => {
  const linted = await lint([{ "api.h": "int rare(long);\nint usual(long);\n" }]);
  expect(linted).toMatchObject({ runs: ["1 b.c"], ciJobs: [{ status: "passed", reason: "1 of 2 files" }] });
});

test("patches on which the job breaks down are suspects together", async () => {
  const { findings } = await lint([{ "a.c": "CRASH\n" }, { "a.c": "BAD\n" }]);
  expect(findings).toMatchObject([{ patch: null, suspects: [1, 2] }]);
});

test.each([
  ["it broke down", { "a.c": "CRASH\n" }],
  ["it broke down on the base", { "crash.c": "BAD\n" }],
  ["it printed more than 1 MB", { "a.c": "FLOOD\n" }],
])("a job with no verdict is not run, and blames nobody: %#", async (reason, edits) => {
  expect(await lint([edits])).toMatchObject({ findings: [], ciJobs: [{ status: "not run", reason }] });
});

test("the report names the jobs that did not run, and the log has those that did", async () => {
  const logDir = scratch();
  const { runs: _, ...linted } = await lint([{ slow: "x\n", "a.c": "BAD\n" }], {}, { logDir });
  expect(
    render(sampleReport({ ...linted, findings: [] }), "text", { verbose: true }).replace(/\s+/g, " "),
  ).toContain("Not run: * missing (nonesuch is not installed) * slow (words failed) * tests on Plan 9");
  expect(readFileSync(join(logDir, "lint.log"), "utf8")).toMatch(
    /=== words on \w+ exited with status 1\na\.c:1:BAD/,
  );
});

test("a job can be switched off, or left out of a quick check", async () => {
  const linted = await lint([{ slow: "x\n", "a.c": "BAD\n" }], { ciJobs: { words: false } }, { quick: true });
  expect(linted.runs).toEqual([]);
  expect(linted.ciJobs).toMatchObject([
    { reason: "switched off" },
    {},
    { reason: "left out of a quick check" },
  ]);
  await expect(lint([{ README: "x\n" }], { ciJobs: { wrods: false } })).rejects.toThrow(
    'the nearest is "words"',
  );
});

test("a job that is cheap for a few files is left out of a quick check of more", async () => {
  const statusFor = async (edits: Edits) => (await lint([edits], {}, { quick: true })).ciJobs?.[0]?.status;
  expect(await statusFor({ "a.c": "x\n", "b.c": "x\n" })).toBe("passed");
  expect(await statusFor({ "a.c": "x\n", "b.c": "x\n", "c.c": "x\n" })).toBe("not run");
});

test("a job that skips all its files has not passed, and a file that none compiles is named", async () => {
  const remarks = expect.arrayContaining([
    expect.stringContaining("No compiler checked the change to mac.c,"),
  ]);
  const alone = await lint([{ "mac.c": "x\n" }]);
  expect([alone.ciJobs ?? [], alone.linters, alone.remarks]).toEqual([[], [], remarks]);
  expect(await lint([{ "mac.c": "x\n", "a.c": "x\n" }])).toMatchObject({
    ciJobs: [{ status: "passed" }],
    remarks,
  });
});

test("a change to code that is not built for want of a tool is no fault, and is told", async () => {
  expect(await lint([{ "a.c": "#ifdef WITH_SVN\nx\n#endif\n" }])).toMatchObject({
    findings: [],
    ciJobs: [
      { status: "passed" },
      { name: "svn0", status: "not run", reason: expect.stringContaining("not built") },
    ],
  });
});

test("doctor and status name a job that keeps breaking down, until it works again", async () => {
  const named = async () => {
    const [doctor, status] = await Promise.all(
      ["doctor", "status"].map((one) => bot([one, "--config", configWith()])),
    );
    return [
      /words +gave no verdict the last 3 times: it broke down/.test(doctor.stdout),
      /words +3 times/.test(status.stdout),
    ];
  };
  new Store(state).close();
  await lint([{ "a.c": "works\n" }]);
  for (const round of [1, 2, 3]) await lint([{ "a.c": `CRASH ${round}\n` }]);
  expect(await named()).toEqual([true, true]);
  await lint([{ "a.c": "works again\n" }]);
  expect(await named()).toEqual([false, false]);
});

test("doctor names the jobs of the workflows that the profile does not know, and a tool that cannot run", async () => {
  const { upkeep, tools } = JSON.parse(
    (await bot(["doctor", "--config", configWith(), "--format", "json"])).stdout,
  );
  expect(upkeep.map(({ name }) => name)).toEqual(["fresh", "bsd"]);
  expect(tools.find(({ name }) => name === "proxy").detail).toContain(
    "does not work in the sandbox (error: no home)",
  );
});

test("doctor gives one command for all that is missing, and is ready without it", async () => {
  const { code, stdout } = await bot(["doctor", "--config", configWith()]);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/to install +apt-get install none such svn0\n/)]);
});
