import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { COMPLETE, QUICK } from "../../../src/check/effort.js";
import { TestReview } from "../../../src/check/test-review/test-review.js";
import { Timeline } from "../../../src/check/timeline.js";
import { loadProfile } from "../../../src/config/profiles.js";
import { configSchema } from "../../../src/config/schema.js";
import { SOURCE } from "../../../src/run/trees/recipe.js";
import { testCase } from "../../support/demo.js";
import { fakeTasks, ran } from "../../support/fake-executor.js";

const SCRIPT = "t/t0001-a.sh";
const CORES = 2;
const profile = loadProfile("git");
const variant = { name: "default", env: {}, buildEnv: {}, recipe: SOURCE };
const OLD = `${testCase("old", "true")}\n`;
const SOURCES = { base: OLD, tip: `${OLD}${testCase("new", "true")}\n` };
const change = {
  path: SCRIPT,
  oldPath: SCRIPT,
  status: "modified",
  hunks: [{ oldStart: 3, oldCount: 0, newStart: 4, newCount: 3 }],
};
const trees = {
  changes: async () => [change],
  readFiles: async (commit) => new Map([[SCRIPT, Buffer.from(SOURCES[commit])]]),
};
const timeline = new Timeline(
  { start: "base", patches: [{ commit: "tip", number: 1 }] } as never,
  trees as never,
  profile.suite,
);

beforeEach(
  () => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setImmediate", "performance"] }),
);
afterEach(() => void vi.useRealTimers());

/** Reviews a patch that adds one test to a script of `seconds`, whose first run passed. */
async function review(
  outcomes: () => object,
  { seconds = 2, effort = COMPLETE, stress = undefined, rules = {}, othersTake = 0 } = {},
) {
  const seen = { runs: 0, running: 0, mostAtOnce: 0, seconds: 0 };
  const tasks = fakeTasks({
    jobs: CORES,
    async run() {
      seen.runs++;
      seen.running++;
      await new Promise((resolve) => setImmediate(resolve));
      seen.mostAtOnce = Math.max(seen.mostAtOnce, seen.running);
      // Runs that share a core take longer.
      await new Promise((resolve) => setTimeout(resolve, 1000 * seconds * Math.max(1, seen.running / CORES)));
      seen.running--;
      return ran({ old: "pass", new: "pass", ...outcomes() }, seconds);
    },
  });
  const config = configSchema.parse({
    review: { rules: { "other-machine": false, "untested-lines": false, ...rules } },
  });
  const context = { settings: { profile, config }, timeline, tasks, effort, progress: () => {} };
  const reviewer = new TestReview(context as never, "default", stress);
  reviewer.onFirstRun({
    step: 1,
    script: SCRIPT,
    variant,
    result: ran({ old: "pass", new: "pass" }, seconds),
    untraced: false,
  });
  const began = performance.now();
  const concluded = new Promise((resolve) => setTimeout(resolve, 1000 * othersTake))
    .then(() => reviewer.conclude({ findings: [] }))
    .finally(() => Object.assign(seen, { seconds: (performance.now() - began) / 1000 }));
  await vi.runAllTimersAsync();
  return { findings: await concluded, ...seen };
}

test("a new test that fails one time in ten, in a script of two seconds, is caught in 95% of checks", async () => {
  const CHECKS = 400;
  const dice = fc.sample(fc.noBias(fc.nat(9)), { numRuns: 40 * CHECKS, seed: 1 });
  let caught = 0;
  for (let nth = 0; nth < CHECKS; nth++) {
    const { findings } = await review(() => ({ new: dice.pop() === 0 ? "fail" : "pass" }));
    caught += findings.filter(({ title }) => title === "new").length;
  }
  expect(caught / CHECKS).toBeGreaterThanOrEqual(0.95);
});

test("a race comes with the counts of all its runs, and the command that shows it", async () => {
  let nth = 0;
  const { findings, runs } = await review(() => ({ new: ++nth === 10 ? "fail" : "pass" }));
  expect(findings).toMatchObject([
    { status: "flaky", addedBySeries: true, line: 4, counts: { series: { failed: 1, runs: runs + 1 } } },
  ]);
  expect(findings[0].reproduce).toBe("make && (cd t && ./t0001-a.sh --stress)");
});

test("a new test that keeps failing under load is the series' fault", async () => {
  const { findings } = await review(() => ({ new: "fail" }));
  expect(findings).toMatchObject([{ kind: "test", status: "new", patch: 1 }]);
});

test("a failure behind an old test's is not laid to the new one", async () => {
  expect((await review(() => ({ old: "fail", new: "fail" }))).findings).toEqual([]);
});

test("the repeats crowd the cores, within their share of time unless more is asked for", async () => {
  const passes = () => ({});
  expect(await review(passes)).toMatchObject({ runs: 32, mostAtOnce: 2 * CORES });
  expect((await review(passes, { seconds: 5 })).seconds).toBeLessThan(46);
  expect((await review(passes, { seconds: 20 })).runs).toBe(0);
  expect((await review(passes, { rules: { shake: false } })).runs).toBe(0);
  expect((await review(passes, { seconds: 20, stress: 600_000 })).runs).toBeGreaterThan(50);
});

test("a quick check repeats short tests meanwhile, and does not wait for them", async () => {
  const quick = { effort: QUICK, seconds: 1, othersTake: 2.5 };
  const steady = await review(() => ({}), quick);
  expect(steady).toMatchObject({ runs: 6, mostAtOnce: CORES, seconds: 2.5 });
  expect((await review(() => ({}), { ...quick, seconds: 2 })).runs).toBe(0);
  expect((await review(() => ({ new: "fail" }), quick)).findings).toHaveLength(1);
});
