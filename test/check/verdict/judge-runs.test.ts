import { expect, it } from "vitest";
import { RunCache } from "../../../src/check/testing/run-cache.js";
import { testSeries } from "../../../src/check/testing/test-series.js";
import { Timeline } from "../../../src/check/timeline.js";
import { chooseVariants, resolveVariants } from "../../../src/check/variants.js";
import { NO_CACHE, openBaseCache } from "../../../src/check/verdict/base-result-cache.js";
import { openFlakeHistory } from "../../../src/check/verdict/flake-history.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import type { Applied } from "../../../src/repo/types.js";
import type { Task } from "../../../src/run/executor.js";
import type { ScriptResult } from "../../../src/run/harness/types.js";
import { addTest, demoConfig, demoRepo } from "../../support/demo.js";

const SCRIPT = "t/t0002-options.sh";

/** `old` and `added` are how the base's test and the series' test come out. */
function ran(old: "pass" | "fail", added?: "pass" | "fail"): ScriptResult {
  const cases = [{ number: 1, title: "an unknown option is named", outcome: old }];
  if (added) cases.push({ number: 2, title: "added", outcome: added });
  return { cases, problem: null, skippedRest: null, seconds: 1 };
}

const TIMED_OUT: ScriptResult = {
  ...ran("pass"),
  problem: { kind: "timeout", text: "timed out after 5m", test: null, excerpt: "", visible: true },
};

/** A real series whose runs are scripted, since a sandbox lets no run differ from the last on cue. */
async function scripted() {
  const repo = demoRepo();
  repo.series([{ [SCRIPT]: addTest("added", "true") }]);
  const settings = loadSettings({ config: demoConfig(repo) });
  const mirror = await openMirror(settings);
  const applied = (await mirror.apply({ kind: "range", range: "master..HEAD", remarks: [] }, {})) as Applied;
  const { variants } = await resolveVariants(chooseVariants(settings), settings, mirror, applied.start);
  const history = openFlakeHistory(settings.state);

  const check = async (tip: ScriptResult[], base = ran("pass"), cache = NO_CACHE) => {
    const tasks: (Task & { onBase: boolean })[] = [];
    let previous: Promise<unknown> = Promise.resolve();
    const run = (task: Task) => {
      const turn = previous.then(() => {
        if (task.start?.() === false) return null;
        const onBase = task.commit === applied.start;
        tasks.push({ ...task, onBase });
        return onBase ? base : ((tip.length > 1 ? tip.shift() : tip[0]) ?? null);
      });
      previous = turn.then(() => new Promise(setImmediate));
      return turn;
    };
    const executor = { build: async () => null, run };
    const runCache = new RunCache(executor, cache);
    const timeline = new Timeline(applied, mirror, settings.profile.suite);
    const plan = { variants, scripts: [{ script: SCRIPT, reason: "changed", own: true }], remarks: [] };
    const context = { settings, timeline, executor, runCache, history, variants, progress: () => {} };
    return { ...(await testSeries(context, plan, mirror, {})), tasks };
  };
  return { check, history, settings };
}

it("makes one run for each variant when all pass", async () => {
  const { tasks } = await (await scripted()).check([ran("pass", "pass")]);
  expect(tasks.map(({ onBase }) => onBase)).toEqual([false, false]);
});

it("points out a flaky test that the series adds, and keeps no record of it", async () => {
  const { check, history } = await scripted();
  const { findings } = await check([ran("pass", "fail"), ran("pass", "pass")]);
  expect(findings).toMatchObject([{ status: "flaky", title: "added", addedBySeries: true, patch: null }]);
  expect(await history.hasFlaked(SCRIPT, "1 added")).toBe(false);
});

it("remembers a flake, and then wants more evidence", async () => {
  const { check } = await scripted();
  const fiveRed = () => [...Array(5).fill(ran("fail", "pass")), ran("pass", "pass")];
  expect((await check(fiveRed())).findings).toMatchObject([{ status: "new" }]);
  await check([ran("fail", "pass"), ran("pass", "pass")]);
  expect((await check(fiveRed())).findings).toMatchObject([{ status: "flaky" }]);
});

it("repeats a time-out alone, then runs the variants that it held back", async () => {
  const { findings, runs, unrun, tasks } = await (await scripted()).check([TIMED_OUT, ran("pass", "pass")]);
  expect(findings).toMatchObject([{ status: "flaky", test: null }]);
  expect([runs.map(({ passed }) => passed), unrun]).toEqual([[2, 2], []]);
  expect(tasks.filter(({ onBase }) => !onBase).map(({ alone }) => alone)).toEqual([
    undefined,
    true,
    undefined,
  ]);
});

it("judges what a chance time-out had hidden", async () => {
  const { findings } = await (await scripted()).check([TIMED_OUT, ran("pass", "fail")]);
  expect(findings).toMatchObject([{ status: "flaky" }, { status: "new", title: "added" }]);
});

it("does not pass a series whose own script times out on the base too", async () => {
  const { reason, runs } = await (await scripted()).check([TIMED_OUT], TIMED_OUT);
  expect(reason).toBe(`${SCRIPT} could not be judged, as it times out on the base too`);
  expect(runs).toHaveLength(1);
});

it("runs a failing base once for all checks", async () => {
  const { check, settings } = await scripted();
  const again = () => check([ran("fail", "pass")], ran("fail"), openBaseCache(settings.state, "scope"));
  expect((await again()).tasks.some(({ onBase }) => onBase)).toBe(true);
  const { tasks, findings } = await again();
  expect([tasks.some(({ onBase }) => onBase), findings]).toMatchObject([false, [{ status: "preexisting" }]]);
});
