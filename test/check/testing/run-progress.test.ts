import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { RunProgress } from "../../../src/check/testing/run-progress.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function start(...seconds: (number | undefined)[]) {
  const events = [];
  const runs = seconds.map((time) => ({ script: "a", seconds: time }));
  const progress = new RunProgress((event) => events.push(event), 2, runs);
  progress.started(runs[0], "a");
  return { progress, runs, events };
}

it("goes by the plan's times, and corrects them by the pace", () => {
  const { progress, runs, events } = start(9, 10, 11);
  progress.ended(runs[0], 19);
  expect(events.map(({ secondsLeft }) => secondsLeft)).toEqual([undefined, 21]);
});

it("counts only the runs that are made", () => {
  const { progress, runs, events } = start(undefined, undefined, undefined);
  progress.ended(runs[1]);
  progress.ended(runs[0], 3);
  progress.ended(runs[0], 3);
  expect(events).toMatchObject([
    { done: 0, total: 3 },
    { done: 1, total: 2, secondsLeft: 1 },
  ]);
});
