import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { RunProgress } from "../../../src/check/testing/run-progress.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function queue(scripts: string[], planned: Record<string, number>, startBy = Infinity) {
  const left: (number | undefined)[] = [];
  const progress = new RunProgress(
    (event) => left.push(event.secondsLeft),
    2,
    new Map(Object.entries(planned)),
  );
  const runs = scripts.map((script) => ({ script, label: script, startBy }));
  for (const run of runs) progress.queued(run);
  progress.started(runs[0]);
  return { progress, runs, left };
}

it("goes by the plan's times, and corrects them by the pace", () => {
  const { progress, runs, left } = queue(["a", "b", "c"], { a: 9, b: 10, c: 11 });
  progress.ended(runs[0], 19);
  expect(left).toEqual([15, 21]);
});

it("with no plan, guesses only once a run has ended", () => {
  const { progress, runs, left } = queue(["a", "b", "c"], {});
  progress.ended(runs[0], 4);
  expect(left).toEqual([undefined, 4]);
});

it("does not count what the budget will cut", () => {
  expect(queue(Array(100).fill("a"), { a: 10 }, performance.now() + 12_000).left).toEqual([15]);
});
