import { describe, expect, it } from "vitest";
import { check } from "../../../src/check/check.js";
import { openFlakeHistory } from "../../../src/check/verdict/flake-history.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { addTest, demoConfig, demoRepo } from "../../support/demo.js";
import { fakeExecutor, ran, stopped } from "../../support/fake-executor.js";

const SCRIPT = "t/t0002-options.sh";
const OLD = "an unknown option is named";
const [GREEN, RED] = [ran({ [OLD]: "pass" }), ran({ [OLD]: "fail" })];
const [BOTH_PASS, OLD_FAILS, ADDED_FAILS] = [
  ran({ [OLD]: "pass", added: "pass" }),
  ran({ [OLD]: "fail", added: "pass" }),
  ran({ [OLD]: "pass", added: "fail" }),
];
const [TIMED_OUT, DIES] = [stopped("timeout", {}, 300), stopped("incomplete")];
const HANGS = { ...TIMED_OUT, problem: { ...TIMED_OUT.problem, test: { number: 1, title: OLD } } };

/** A real series whose runs are scripted, since a sandbox lets no run differ from the last on cue. The last repeats. */
async function scripted(config = {}) {
  const repo = demoRepo();
  repo.series([{ [SCRIPT]: addTest("added", "true") }]);
  const settings = loadSettings({ config: demoConfig(repo, config) });
  const mirror = await openMirror(settings);
  const start = repo.git("rev-parse", "master");
  const run = async (tip, base = [GREEN], options = {}) => {
    const tasks = [];
    const executor = fakeExecutor({
      run(task) {
        const onBase = task.commit === start;
        tasks.push({ ...task, onBase });
        const results = onBase ? base : tip;
        const result = results.length > 1 ? results.shift() : results[0];
        return typeof result === "function" ? result(task) : result;
      },
      runInTree: async (_commit, script) => ({
        status: 0,
        output: `\n${/\\n(\S+) %d/.exec(script)[1]} 0\n`,
        stopped: null,
      }),
    });
    const submission = { kind: "range", range: "master..HEAD", remarks: [] };
    const report = await check(submission, { settings, mirror, openExecutor: async () => executor }, options);
    return { ...report, findings: report.findings.filter(({ kind }) => kind !== "advice"), tasks };
  };
  return { check: run, history: openFlakeHistory(settings.state) };
}

const ONE = { matrix: ["default"] };

it("makes one run for each variant when all pass", async () => {
  const { tasks, verdict } = await (await scripted()).check([BOTH_PASS]);
  expect([verdict, tasks.map(({ onBase }) => onBase)]).toEqual(["pass", [false, false]]);
});

it("stops each rerun at the failing test, on one machine, and gives the counts", async () => {
  const { tasks, findings } = await (await scripted()).check([OLD_FAILS], [GREEN], ONE);
  expect(findings).toMatchObject([
    { status: "new", counts: { series: { failed: 5, runs: 5 }, base: { failed: 0, runs: 3 } } },
  ]);
  expect(tasks.slice(1)).toMatchObject(Array(7).fill({ until: OLD, affinity: SCRIPT }));
});

it("runs nothing more for a new test that has failed in three variants", async () => {
  const { check } = await scripted({ matrix: { third: { env: { A: "1" } } } });
  const { tasks, findings } = await check([ADDED_FAILS]);
  expect(findings).toMatchObject([{ status: "new", absence: "new", variants: ["default", "wide", "third"] }]);
  expect(tasks).toHaveLength(3);
});

it("points out a new test that failed once, and keeps no record of it", async () => {
  const { check, history } = await scripted();
  const { findings } = await check([ADDED_FAILS, BOTH_PASS]);
  expect(findings).toMatchObject([{ status: "flaky", title: "added", addedBySeries: true, patch: null }]);
  expect(await history.hasFlaked(SCRIPT, "1 added")).toBe(false);
});

it("remembers a flake, and then wants more evidence", async () => {
  const { check } = await scripted();
  const status = async (times: number) =>
    (await check([...Array(times).fill(OLD_FAILS), BOTH_PASS], [GREEN], ONE)).findings[0].status;
  expect([await status(5), await status(1), await status(5)]).toEqual(["new", "flaky", "flaky"]);
});

it("excuses nothing by an earlier check's runs of the base", async () => {
  const { check } = await scripted();
  expect((await check([OLD_FAILS], [RED], ONE)).findings).toMatchObject([{ status: "preexisting" }]);
  expect((await check([OLD_FAILS], [GREEN], ONE)).findings).toMatchObject([{ status: "new" }]);
});

describe("a run that ends badly", () => {
  it("is repeated alone after a time-out, and then the variants that it held back are run", async () => {
    const { findings, runs, unrun, tasks } = await (await scripted()).check([TIMED_OUT, BOTH_PASS]);
    expect(findings).toMatchObject([{ status: "flaky", test: null }]);
    expect([runs.map(({ passed }) => passed), unrun]).toEqual([[2, 2], []]);
    expect(tasks.slice(0, 3).map(({ alone }) => alone ?? false)).toEqual([false, true, false]);
  });

  it("is put down to load when it needs over half of the limit alone", async () => {
    const report = await (await scripted()).check([TIMED_OUT, { ...BOTH_PASS, seconds: 200 }], [GREEN], ONE);
    expect([report.verdict, report.findings, report.tasks.length]).toEqual(["pass", [], 2]);
  });

  it("hides no failure", async () => {
    const { findings } = await (await scripted()).check([TIMED_OUT, ADDED_FAILS], [GREEN], ONE);
    expect(findings).toMatchObject([{ status: "new", title: "added" }, { status: "flaky" }]);
  });

  it("is not waited out in full again and again", async () => {
    const { findings, tasks, unrun } = await (await scripted()).check([HANGS]);
    expect([findings, unrun]).toMatchObject([[{ status: "new", variants: ["default", "wide"] }], []]);
    const timeouts = tasks.filter(({ onBase }) => !onBase).map(({ timeout }) => timeout);
    expect(timeouts.slice(0, 2)).toEqual([undefined, undefined]);
    expect(new Set(timeouts.slice(2))).toEqual(new Set([30_000]));
  });

  it("is waited out in full on the base in one variant only", async () => {
    const { tasks } = await (await scripted()).check([HANGS], [HANGS]);
    const onBase = tasks.filter(({ onBase }) => onBase);
    expect(onBase.filter(({ timeout }) => !timeout).map(({ env }) => env.SUM_TEST_WIDTH)).toEqual([
      undefined,
    ]);
    expect(onBase.some(({ env }) => env.SUM_TEST_WIDTH)).toBe(true);
  });

  it.each([
    ["has a title", HANGS, stopped("timeout", {}, 30)],
    ["is known only by its number", TIMED_OUT, stopped("timeout", { first: "pass" }, 30)],
  ])("in a test that %s gets the full wait in a variant that is only slow", async (_, hangs, slow) => {
    const inWide = (result) => [
      ({ env, timeout }) => (!env.SUM_TEST_WIDTH ? hangs : timeout ? slow : result),
    ];
    const { findings } = await (await scripted()).check(inWide({ ...OLD_FAILS, seconds: 40 }), inWide(GREEN));
    expect(findings[0]).toMatchObject({ status: "new", title: OLD, variants: ["wide"] });
  });

  it("in one variant, as on the base, hides no break in another", async () => {
    const inWide = (result) => [({ env }) => (env.SUM_TEST_WIDTH ? result : HANGS)];
    const { verdict, findings } = await (await scripted()).check(inWide(OLD_FAILS), inWide(GREEN));
    expect([verdict, findings[0]]).toMatchObject(["fail", { status: "new", title: OLD, variants: ["wide"] }]);
  });

  const vanished = (second) => stopped("vanished", { [OLD]: "fixed", b: second });
  it.each([
    ["a base that timed out once", [DIES], [TIMED_OUT, GREEN], "new"],
    ["a rerun that timed out once", [OLD_FAILS, TIMED_OUT, OLD_FAILS], [GREEN], "new"],
    ["a second known breakage that vanished", [vanished("fixed")], [vanished("broken")], "new"],
    ["the same known breakages that vanished", [vanished("fixed")], [vanished("fixed")], "preexisting"],
    ["a kill that does not repeat", [stopped("killed"), BOTH_PASS], [GREEN], "flaky"],
  ])("with %s", async (_, tip, base, status) => {
    expect((await (await scripted()).check(tip, base, ONE)).findings).toMatchObject([{ status }]);
  });

  it.each([
    ["it times out on the base too", [TIMED_OUT], [TIMED_OUT]],
    ["raise limits.script", [TIMED_OUT], [{ ...GREEN, seconds: 200 }]],
    ["on the base it timed out before that point", [OLD_FAILS], [TIMED_OUT]],
    ["its reruns ended before they could tell", [OLD_FAILS, TIMED_OUT], [GREEN]],
  ])("gives no verdict when %s", async (reason, tip, base) => {
    const report = await (await scripted()).check(tip, base, ONE);
    expect(report).toMatchObject({
      verdict: "error",
      reason: expect.stringContaining(reason),
      unjudged: [{ script: SCRIPT }],
    });
  });
});
