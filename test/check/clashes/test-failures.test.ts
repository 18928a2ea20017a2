import { expect, test } from "vitest";
import { TrialTests } from "../../../src/check/clashes/test-failures.js";

const MINUTE = 60_000;
const SCRIPTS = [
  { script: "own and slow", own: true, seconds: 301 },
  { script: "own", own: true, seconds: 299 },
  { script: "slow", own: false, seconds: 61 },
  { script: "short", own: false, seconds: 59 },
  { script: "never timed", own: false },
];

test.each([
  ["complete", ["own and slow", "own", "slow", "short", "never timed"]],
  ["quick", ["own", "short", "never timed"]],
])("with a budget of ten minutes, a %s trial starts %j", async (way, expected) => {
  const started: string[] = [];
  const shared = {
    context: { settings: { config: { clashes: { budget: 10 * MINUTE } } } },
    executor: { run: async ({ script, start }) => void (start() && started.push(script)) },
  };
  await new TrialTests(shared, { env: {} }).runAll({ merged: "c0ffee" }, SCRIPTS, way === "quick");
  expect(started).toEqual(expected);
});
