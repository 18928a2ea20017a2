import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { classifyFailure, type RerunSource } from "../../../src/check/verdict/classify-failure.js";
import { stateIn } from "../../../src/check/verdict/symptom-state.js";
import { casesByKey, type Symptom, symptomsOf } from "../../../src/check/verdict/symptoms.js";
import type { Problem, ScriptResult } from "../../../src/run/harness/types.js";
import { remember } from "../../../src/util/promises.js";

function result(fails: boolean): ScriptResult {
  const cases = [{ number: 1, title: "a", outcome: fails ? "fail" : "pass" } as const];
  return { cases, problem: null, skippedRest: null, seconds: 1 };
}

function stopped(kind: Problem["kind"]): ScriptResult {
  return {
    ...result(false),
    cases: [],
    problem: { kind, text: kind, test: null, excerpt: "", visible: true },
  };
}

function judge(
  first: ScriptResult,
  tip: () => ScriptResult,
  base: () => ScriptResult,
  { base: baseRuns, ...more }: Partial<RerunSource> = {},
) {
  const symptom = symptomsOf(first)[0] as Symptom;
  const byTitle = async (other) =>
    stateIn(symptom, other, ({ key }) => ({ same: casesByKey(other).get(key), isDefined: false }));
  const onBase = new Map();
  const run = async (attempt: number) => remember(onBase, attempt, base);
  return classifyFailure(symptom, {
    rerun: async () => tip(),
    base: { recall: run, run, stateIn: byTitle, ...baseRuns },
    hasFlaked: async () => false,
    limit: 100,
    ...more,
  });
}

const [red, green] = [() => result(true), () => result(false)];

describe("a seeded simulation", () => {
  const CHECKS = 20_000;
  function coin(seed: number) {
    const throws = fc.sample(fc.noBias(fc.nat(4)), { seed, numRuns: CHECKS * 4 });
    let next = 0;
    return () => result(throws[next++ % throws.length] === 0);
  }

  it("blames a test that fails one time in five, on base and series alike, in under 1% of checks", async () => {
    const flaky = coin(7);
    const counts = { red: 0, blamed: 0 };
    for (let check = 0; check < CHECKS; check++) {
      const first = flaky();
      if (symptomsOf(first).length === 0) continue;
      counts.red++;
      if ((await judge(first, flaky, flaky)).status === "new") counts.blamed++;
    }
    console.log(`${counts.red} of ${CHECKS} checks saw the flake; ${counts.blamed} blamed the series`);
    expect(counts.red / CHECKS).toBeCloseTo(0.2, 1);
    expect(counts.blamed / CHECKS).toBeLessThan(0.01);
  });

  it("still finds a real break in such a test", async () => {
    const flaky = coin(8);
    let found = 0;
    for (let check = 0; check < 2000; check++) if ((await judge(red(), red, flaky)).status === "new") found++;
    expect(found / 2000).toBeGreaterThan(0.98);
  });
});

it("asks for more reruns of a test that has flaked before", async () => {
  const passesAtSixth = { rerun: async (attempt: number) => result(attempt !== 6) };
  expect((await judge(red(), red, green, passesAtSixth)).status).toBe("new");
  expect((await judge(red(), red, green, { ...passesAtSixth, hasFlaked: async () => true })).status).toBe(
    "flaky",
  );
});

it("does not blame on the strength of an old pass of the base", async () => {
  const base = { recall: async () => green(), run: async () => red() };
  expect((await judge(red(), red, red, { base })).status).toBe("preexisting");
});

it("does not take a base that never reaches a test for one that fails it", async () => {
  const dies = () => stopped("incomplete");
  expect(await judge(red(), red, dies)).toMatchObject({ status: "new", onBase: "unreached" });
});

function inTurn(...results: ScriptResult[]) {
  return () => (results.length > 1 ? results.shift() : results[0]) as ScriptResult;
}

it("learns nothing from a base that timed out before the failure", async () => {
  const dies = () => stopped("incomplete");
  expect((await judge(dies(), dies, inTurn(stopped("timeout"), green()))).status).toBe("new");
  await expect(judge(red(), red, () => stopped("timeout"))).rejects.toThrow("times out before that point");
});

it("does not clear a failure by a rerun that never reached it", async () => {
  expect((await judge(red(), inTurn(red(), stopped("timeout"), red()), green)).status).toBe("new");
  await expect(judge(red(), () => stopped("timeout"), green)).rejects.toThrow("before they reached it");
});

it("does not take an old bad exit status for a time-out that repeats", async () => {
  const leaks = () => stopped("status");
  expect((await judge(stopped("timeout"), leaks, leaks)).status).toBe("flaky");
});

it("finds a second known breakage that vanished", async () => {
  const vanished = (second: "fixed" | "broken") => () => ({
    ...stopped("vanished"),
    cases: [{ number: 1, title: "a", outcome: "fixed" } as const, { number: 2, title: "b", outcome: second }],
  });
  const both = vanished("fixed");
  expect((await judge(both(), both, vanished("broken"))).status).toBe("new");
  expect((await judge(both(), both, both)).status).toBe("preexisting");
});

it("takes a time-out that does not repeat for a flake", async () => {
  expect((await judge(stopped("timeout"), green, green)).status).toBe("flaky");
});

it("cannot judge a time-out where the base is nearly as slow", async () => {
  const slow = () => ({ ...green(), seconds: 80 });
  await expect(judge(stopped("timeout"), () => stopped("timeout"), slow)).rejects.toThrow(
    "raise limits.script",
  );
});

it("takes a kill that does not repeat for the bot's own trouble", async () => {
  await expect(judge(stopped("killed"), green, green)).rejects.toThrow("killed from outside");
});
