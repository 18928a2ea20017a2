import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { stringify } from "yaml";
import { bot } from "../../support/bot.js";
import { addTest, checkJson, DEMO_PROFILE, demoConfig, demoRepo, testCase } from "../../support/demo.js";
import { faults, replace } from "../../support/git-tree.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const [FIRST, SECOND] = ["t/t0001-checksum.sh", "t/t0002-options.sh"];
const EDIT = { "sum.c": replace("char hex[17];", "char hex[18];") };
const BREAK_BUILD = { "sum.c": replace("char hex[17];", "char hex[17]") };
const TEST = { [FIRST]: addTest("more", "true") };

function setUp(patches, config = {}) {
  const repo = demoRepo();
  return [demoConfig(repo, config), repo.series(patches)] as const;
}

it("tests the tip only, says so, and gives a command that finds the rest", async () => {
  const fix = { "sum.c": replace("char hex[17]", "char hex[18];"), ...TEST };
  const [config, mbox] = setUp([BREAK_BUILD, fix], { quick: true });
  const report = await checkJson(config, mbox);
  expect(report).toMatchObject({ verdict: "pass", quick: true, builtPatches: [2] });
  expect(report.runs.filter(({ script }) => script === FIRST)).toHaveLength(2);
  const { stdout } = await bot(["check", "--config", config, mbox]);
  const [, command] = /only\safter\sthe\slast\spatch.*For a full check:\s+bot ([^\n]*)/s.exec(stdout);
  const complete = JSON.parse((await bot([...command.split(" "), "--format", "json"])).stdout);
  expect(complete.quick).toBeUndefined();
  expect(faults(complete)).toMatchObject([{ kind: "build", patch: 1, mended: true }]);
});

it.each([
  ["test", { "sum.c": replace("unknown option", "bad option") }],
  ["build", BREAK_BUILD],
])("still blames the right patch for a %s that fails", async (kind, patch) => {
  const report = await checkJson(...setUp([TEST, patch, { [SECOND]: addTest("a", "true") }]), "--quick");
  expect(faults(report)).toMatchObject([{ kind, patch: 2 }]);
});

describe("when two scripts fail that are slow to confirm", () => {
  const [LONG, SHORT] = ["t/t1000-sum.sh", "t/t1001-sum.sh"];
  const script = (seconds: number) =>
    `. ./test-lib.sh\nsleep ${seconds}\n${testCase("is as it was", '! grep -F "hex[18]" "$OLDPWD/../sum.c"')}\ntest_done\n`;
  const check = async (patch, ...flags: string[]) => {
    const repo = demoRepo({ [LONG]: script(2), [SHORT]: script(1.3) });
    const config = demoConfig(repo, { jobs: 2 });
    const report = await checkJson(config, repo.series([patch]), "--matrix", "default", ...flags);
    return { broken: faults(report).map((one) => one.script), remarks: report.remarks.join("\n") };
  };

  it.concurrent("confirms only the shorter, and counts the other", async () => {
    const { broken, remarks } = await check(EDIT, "--quick");
    expect(broken).toEqual([SHORT]);
    expect(remarks).toContain("Other scripts that fail were not looked into: 1.");
  });

  it.concurrent("confirms the longer if the series changes it", async () => {
    const { broken } = await check({ ...EDIT, [LONG]: addTest("more", "true") }, "--quick");
    expect(broken).toEqual([LONG]);
  });

  it.concurrent("confirms both in a complete check", async () => {
    expect((await check(EDIT)).broken.sort()).toEqual([LONG, SHORT]);
  });
});

it("runs a variant with a build of its own only when that build is warm", async () => {
  const common = { when: [{ files: ["*.c"] }], scripts: { seconds: 10 } };
  const matrix = { built: { ...common, buildEnv: { CC: "gcc" } }, slow: { ...common, env: { LONG: "1" } } };
  const dir = writeFiles(scratch(), { "own.yaml": stringify({ extends: DEMO_PROFILE, matrix }) });
  const series = setUp([EDIT], { profile: join(dir, "own.yaml") });
  const jobs = async (flag: string) =>
    Object.fromEntries((await checkJson(...series, flag)).ciJobs.map(({ name, status }) => [name, status]));
  expect(await jobs("--quick")).toEqual({ built: "not run", slow: "not run" });
  expect(await jobs("--no-quick")).toEqual({ built: "passed", slow: "passed" });
  expect(await jobs("--quick")).toEqual({ built: "passed", slow: "not run" });
});

it("lists the scripts that it leaves out, and lets --all override the key but not the flag", async () => {
  const names = Array.from({ length: 60 }, (_, at) => `t/t${1000 + at}-sum.sh`);
  const repo = demoRepo(Object.fromEntries(names.map((name) => [name, ". ./test-lib.sh\ntest_done\n"])));
  const args = [
    "plan",
    "--config",
    demoConfig(repo, { quick: true }),
    repo.series([EDIT]),
    "--format",
    "json",
  ];
  const { selection, unrun } = JSON.parse((await bot(args)).stdout);
  expect(selection.length).toBeLessThan(45);
  const named = [...selection, ...unrun].map(({ script }) => script);
  expect(named).toEqual(expect.arrayContaining(names));
  expect(JSON.parse((await bot([...args, "--all"])).stdout).unrun).toEqual([]);
  expect(await bot([...args, "--all", "--quick"])).toMatchObject({ code: 2 });
});
