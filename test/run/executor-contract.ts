import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { Executor, ExecutorContext } from "../../src/run/executor.js";
import { plainRecipe } from "../../src/run/trees/recipe.js";
import { openExecutor } from "../../src/workers/open-executor.js";
import { addTest, demoConfig, demoRepo } from "../support/demo.js";
import { scratch } from "../support/scratch.js";

const SCRIPT = "t/t0002-options.sh";

/** What the engine relies on, whichever executor it has. `setUp` gives the configuration, and starts what that needs. */
export function executorContract(setUp: (configWith: (more?: object) => string) => Promise<string>) {
  const repo = demoRepo();
  const base = repo.git("rev-parse", "HEAD");
  const tests = [
    addTest("width", 'test "$W" != 1'),
    addTest("next", "true"),
    addTest("slow", 'sleep "${SLEEP:-0}"'),
  ];
  repo.series([
    { "sum.c": (old) => `${old}oops\n` },
    {
      "sum.c": (old) => old.replace("oops\n", ""),
      [SCRIPT]: (old) => tests.reduce((text, add) => add(text), old),
    },
  ]);
  const [broken, tip] = ["HEAD~", "HEAD"].map((name) => repo.git("rev-parse", name));
  let [executor, recipe]: [Executor, ReturnType<typeof plainRecipe>] = [];
  let context: ExecutorContext;
  const run = (more = {}) => executor.run({ commit: tip, script: SCRIPT, env: {}, recipe, ...more });
  const outcomes = async (more = {}) => (await run(more)).cases.map(({ outcome }) => outcome).join();

  beforeAll(async () => {
    const settings = loadSettings({ config: await setUp((more) => demoConfig(repo, { jobs: 1, ...more })) });
    recipe = plainRecipe(settings.profile);
    context = { settings, mirror: await openMirror(settings) };
    executor = await openExecutor(context, [base, broken, tip]);
  });
  afterAll(() => executor.close());

  it("knows its machine", () => {
    expect(executor).toMatchObject({ jobs: 1, isUpstream: true, toolchain: expect.stringMatching(/\w/) });
    expect(executor.capacity).toBeGreaterThanOrEqual(1);
  });

  it("tells whether a commit builds", async () => {
    expect([await executor.build(tip, recipe), await executor.build(broken, recipe)]).toEqual([
      null,
      { output: expect.stringContaining("oops"), stopped: null },
    ]);
  });

  it("refuses to run anything in a tree that does not build, and goes on with others", async () => {
    await expect(run({ commit: broken })).rejects.toThrow("does not build");
    await expect(executor.runInTree(broken, "true", [], recipe)).rejects.toThrow("does not build");
    expect(await outcomes()).toBe("pass,pass,pass,pass");
  });

  it("runs a script with its variables, and keeps its log", async () => {
    const logFile = join(scratch(), "log");
    expect(await outcomes({ env: { W: "1" }, logFile })).toBe("pass,fail,pass,pass");
    expect(readFileSync(logFile, "utf8")).toContain("+ test 1 != 1");
  });

  it("ends a run once a test is over, with that test's output", async () => {
    expect(await run({ env: { W: "1", SLEEP: "600" }, until: "width" })).toMatchObject({
      cases: [{ outcome: "pass" }, { outcome: "fail", excerpt: expect.stringContaining("+ test 1 != 1") }],
      problem: null,
      isPartial: true,
    });
  });

  it("ends a run at its time limit, and names the test", async () => {
    const { problem } = await run({ env: { SLEEP: "600" }, timeout: 2000, alone: true });
    expect(problem).toMatchObject({ kind: "timeout", test: { title: "slow" } });
  });

  it("does not start a run that declines", async () => {
    expect(await run({ start: () => false })).toBeNull();
  });

  it("gives an owner's next check the very build of the last", async () => {
    const madeAt = async () => {
      const own = await openExecutor({ ...context, owner: "me" }, [base, broken, tip]);
      return (await own.runInTree(tip, "stat -c %z sum", [], recipe).finally(() => own.close())).output;
    };
    // A worker hears late that a check is over.
    await vi.waitFor(async () => expect(await madeAt()).toBe(await madeAt()), { timeout: 120_000 });
  });

  it("runs in a clean checkout of the commit", async () => {
    const { output } = await executor.runInTree(tip, "git rev-list HEAD; git status -s", []);
    expect(output).toBe(`${tip}\n${broken}\n${base}\n`);
  });

  it("runs a command in the bare files, or in the build", async () => {
    const command = (...more) => executor.runInTree(tip, 'echo "$1"; test -x sum', ["a b"], ...more);
    expect([await command(), await command(recipe)]).toEqual(
      [1, 0].map((status) => ({ status, output: "a b\n", stopped: null })),
    );
  });
}
