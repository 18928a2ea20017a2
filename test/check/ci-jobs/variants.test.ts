import { join } from "node:path";
import { expect, it } from "vitest";
import { stringify } from "yaml";
import { bot } from "../../support/bot.js";
import {
  addTest,
  append,
  checkJson,
  DEMO_PROFILE,
  demoConfig,
  demoRepo,
  testCase,
} from "../../support/demo.js";
import { faults, replace } from "../../support/git-tree.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const [FIRST, SECOND] = ["t/t0001-checksum.sh", "t/t0002-options.sh"];
const EDIT = { "sum.c": replace("char hex[17];", "char hex[18];") };
const ON_C = [{ files: ["*.c"] }];

function setUp(profile: object, patches, { base = {}, config = {} } = {}) {
  const dir = writeFiles(scratch(), { "own.yaml": stringify({ extends: DEMO_PROFILE, ...profile }) });
  const repo = demoRepo(base);
  const file = demoConfig(repo, { profile: join(dir, "own.yaml"), ...config });
  const mbox = repo.series(patches);
  const run = (command: string, ...flags: string[]) => bot([command, "--config", file, mbox, ...flags]);
  return {
    run,
    check: (...flags: string[]) => checkJson(file, mbox, ...flags),
    plan: async (...flags: string[]) => JSON.parse((await run("plan", "--format", "json", ...flags)).stdout),
  };
}

it("runs a conditional variant only when the series calls for it and it is switched on", async () => {
  const matrix = {
    hex: { env: { A: "1" }, when: [{ files: ["*.c"], adds: "hex" }], scripts: { seconds: 1 } },
    other: { env: { B: "1" }, when: [{ files: ["*.c"], near: "getchar" }], scripts: { seconds: 1 } },
    off: { env: { C: "1" }, when: ON_C, scripts: { seconds: 1 } },
  };
  const { check, plan, run } = setUp({ matrix }, [EDIT], { config: { ciJobs: { off: false, wide: false } } });
  const report = await check();
  expect(report.variants).toEqual(["default", "hex"]);
  expect(report.runs.filter(({ variant }) => variant === "hex")).toHaveLength(1);
  expect(report.ciJobs).toMatchObject([{ name: "hex", status: "passed" }]);
  expect((await run("check")).stdout).toMatch(/^ +Tests passed +default +hex$/m);
  expect((await plan("--matrix", "other,wide")).variants).toEqual(["other", "wide"]);
});

it("gives a variant's variables to the one that it joins, unless --matrix is given", async () => {
  const matrix = { joiner: { env: { BRANCH: "main" }, joins: ["missing", "wide"] } };
  const { check } = setUp({ matrix }, [{ [SECOND]: addTest("assumes", 'test -z "$BRANCH"') }]);
  const report = await check();
  expect(faults(report)).toMatchObject([{ variants: ["wide"], variables: ["BRANCH"] }]);
  expect(report.ciJobs).toMatchObject([{ name: "joiner", status: "failed" }]);
  expect((await check("--matrix", "wide")).verdict).toBe("pass");
  expect(faults(await check("--matrix", "wide,joiner"))).toMatchObject([{ variants: ["joiner"] }]);
});

it("takes a variant's build variables from the base, and filters its scripts by their text", async () => {
  const ci = (value: string) => `case $job in\nodd)\n\texport CC=${value}\n\t;;\nesac\n`;
  const odd = {
    buildEnvFrom: [{ file: "ci.sh", arm: "odd", names: "^CC$" }],
    when: ON_C,
    scripts: {
      seconds: 10,
      filters: [{ has: "bogus" }, { has: "nowhere", needs: { file: "ci.sh", text: "old" } }],
    },
  };
  const { check } = setUp({ matrix: { odd } }, [{ ...EDIT, "ci.sh": ci("false") }], {
    base: { "ci.sh": ci("gcc") },
  });
  const { runs, verdict } = await check();
  expect(verdict).toBe("pass");
  expect(runs.filter(({ variant }) => variant === "odd")).toMatchObject([{ script: SECOND }]);
});

it("calls a variant that cannot run here not run, and no error", async () => {
  const common = { when: ON_C, scripts: { seconds: 1 } };
  const matrix = {
    unbuilt: { ...common, buildEnv: { CC: "false" } },
    toolless: { ...common, tool: { name: "frob", probe: "frob --version" } },
  };
  const { check } = setUp({ matrix }, [EDIT]);
  expect(await check()).toMatchObject({
    verdict: "pass",
    ciJobs: [
      { name: "unbuilt", status: "not run", reason: expect.stringContaining("the base does not build") },
      { name: "toolless", status: "not run", reason: "frob is not installed" },
    ],
  });
  expect(await check("--matrix", "toolless")).toMatchObject({
    verdict: "error",
    reason: expect.stringContaining("frob"),
  });
});

it.each([
  ["blames a limit that a test reaches in a conditional variant alone", "", "fail", "failed"],
  [
    "does not judge a limit in a new test that only a conditional variant runs",
    '"$(test -n "$LONG" && echo true)"',
    "pass",
    "not run",
  ],
])("%s", async (_, prerequisite, verdict, status) => {
  const matrix = { long: { env: { LONG: "1" }, when: [{ files: ["t/*"] }] } };
  const body = 'test -z "$LONG" || { head -c 9M /dev/zero; sleep 60; }';
  const floods = { [SECOND]: append(`test_expect_success ${prerequisite} large '${body}'`) };
  const { check } = setUp({ matrix }, [floods], { config: { limits: { output: "1M" } } });
  expect(await check()).toMatchObject({ verdict, ciJobs: [{ name: "long", status }] });
});

it("prepares and runs a subsuite when the series could break it", async () => {
  const script = "extra/t/t1.sh";
  const suite = {
    subsuites: [
      {
        job: "extra",
        directory: "extra",
        scripts: [script],
        prepare: "cp extra/source extra/built",
        dependsOn: ["*.c"],
      },
    ],
  };
  const base = {
    "extra/source": "good\n",
    [script]: `here=$PWD\n. ../../t/test-lib.sh\n${testCase("built", 'grep good "$here/../built"')}\ntest_done\n`,
  };
  const report = await setUp({ suite }, [{ "extra/source": "bad\n" }], { base }).check();
  expect(faults(report)).toMatchObject([{ file: script, line: 3, onBase: "passes" }]);
  expect(report).toMatchObject({ remarks: [], ciJobs: [{ name: "extra", status: "failed" }] });
  expect(faults(report)[0].reproduce).toContain("make && cp extra/source extra/built && (cd extra/t && ");

  const selects = async (patch) =>
    (await setUp({ suite }, [patch], { base }).plan()).selection.some((one) => one.script === script);
  expect([await selects(EDIT), await selects({ [FIRST]: addTest("a", "true") })]).toEqual([true, false]);
});

const QUICK = { suite: { quick: { flags: '--root="$TMPDIR" -i', unlessChanged: ["t/test-lib.sh"] } } };
/** The demo's harness sets `immediate` for -i, and so tells the two kinds of run apart. */
const NEEDS_QUICK = addTest("needs quick flags", 'test -n "$immediate"');

it("gives no quick run to a script whose shell text the series changes", async () => {
  const failed = async (patch) => {
    const { runs } = await setUp(QUICK, [patch], { base: { [SECOND]: NEEDS_QUICK } }).check(
      "--matrix",
      "default",
    );
    return runs.find(({ script }) => script === SECOND).failed;
  };
  const comment = (old: string) => `${old}\nunused () {\n\t:\n}\n`;
  expect(await failed(EDIT)).toBe(0);
  expect(await failed({ [SECOND]: addTest("more", "true") })).toBe(1);
  expect(await failed({ ...EDIT, "t/test-lib.sh": comment })).toBe(1);
});

it("lets the full run decide, and explain, when a quick run fails", async () => {
  const base = { [FIRST]: addTest("needs full flags", 'test -z "$immediate"') };
  const report = await setUp(QUICK, [{ "sum.c": replace("unknown option", "bad option") }], { base }).check();
  expect(report.findings).toMatchObject([
    { script: SECOND, excerpt: expect.stringContaining("+ grep -F -f expect actual") },
  ]);
});

it("starts a script that the index saw skip whole in one variant only", async () => {
  const skips = "t/t0003-skips.sh";
  const repo = demoRepo({ [skips]: 'echo "1..0 # SKIP no such tool"\n' });
  const file = demoConfig(repo);
  expect(await bot(["index", "--config", file])).toMatchObject({ code: 0 });
  const { runs } = await checkJson(file, repo.series([EDIT]), "--all");
  const variantsOf = (script: string) =>
    runs.filter((run) => run.script === script).map((run) => run.variant);
  expect([variantsOf(skips), variantsOf(FIRST)]).toEqual([["default"], ["default", "wide"]]);
});
