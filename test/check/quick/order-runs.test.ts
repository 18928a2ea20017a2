import { expect, test } from "vitest";
import { orderRuns } from "../../../src/check/quick/order-runs.js";

function order(seconds: number[], jobs: number, runs = 1) {
  const scripts = seconds.map((one, rank) => ({ rank, seconds: one, runs }));
  return orderRuns(scripts, jobs).map(({ rank }) => rank);
}

test("a long script starts just in time to end with the others", () => {
  const seconds = [5, 5, 5, 5, 5, 5, 20];
  expect(order(seconds, 2)).toEqual([0, 1, 2, 6, 3, 4, 5]);
  expect(order(seconds, 3)).toEqual([0, 1, 6, 2, 3, 4, 5]);
  expect(order([10, 10, 10, 10, 40], 2)).toEqual([0, 4, 1, 2, 3]);
});

test("the likeliest stay first when no core would wait", () => {
  expect(order([1, 2, 30], 1)).toEqual([0, 1, 2]);
  expect(order([1, 2, 30], 2, 4)).toEqual([0, 1, 2]);
  expect(order([], 2)).toEqual([]);
});
