import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CHANCY, ONE_OF_SEVERAL, SUSPECT } from "../../src/engine/counts.js";
import { judge } from "../../src/engine/judge.js";
import { fakeTasks } from "../support/fake-executor.js";

const CHECKS = 20_000;

function coin(seed: number) {
  const throws = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 200_003 });
  let next = 0;
  return (rate: number) => throws[next++ % throws.length] < 10_000 * rate;
}

/** The real judge on a test that fails at these rates, after a first run in each variant. */
async function simulate({ series, base, variants = 1, jobs = 2, checks = CHECKS, seed = 1 }) {
  const fails = coin(seed);
  const context = { timeline: { tip: 1 }, tasks: fakeTasks({ jobs }) };
  const counts = { seen: 0, blamed: 0 };
  for (let check = 0; check < checks; check++) {
    const sightings = Array.from({ length: variants }, () => ({ step: 1, problem: {} })).filter(() =>
      fails(series),
    );
    if (sightings.length === 0) continue;
    const job = {
      name: "a test",
      async *look() {
        yield sightings;
      },
      keyOf: async () => "the same",
      wasLookedAt: () => false,
      policy: (_context, _seen, hasWavered) =>
        hasWavered ? SUSPECT : sightings.length < variants ? ONE_OF_SEVERAL : CHANCY,
      stateOf: async (_context, _seen, step) => (fails(step === 0 ? base : series) ? "present" : "absent"),
    };
    const { judgements } = await judge(job, context);
    counts.seen++;
    counts.blamed += Number(judgements[0].status === "new");
  }
  return { ofChecks: counts.blamed / checks, ofSeen: counts.blamed / counts.seen };
}

describe("a test that flakes alike on both sides", () => {
  it.each([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95])(
    "is blamed in under 1% of checks, at a rate of %f",
    async (rate) => {
      expect((await simulate({ series: rate, base: rate, checks: 5000 })).ofChecks).toBeLessThan(0.01);
    },
  );

  it("is blamed in under 1% of checks even at the worst rate, with a first run in four variants", async () => {
    const { ofChecks } = await simulate({ series: 0.55, base: 0.55, variants: 4 });
    expect(ofChecks).toBeGreaterThan(0);
    expect(ofChecks).toBeLessThan(0.01);
  });

  it.each([1, 2, 16])("is blamed in at most 0.1% of checks at one in five, on %i cores", async (jobs) => {
    expect((await simulate({ series: 0.2, base: 0.2, jobs })).ofChecks).toBeLessThanOrEqual(0.001);
  });
});

describe("a break", () => {
  it.each([1, 2, 16])(
    "that shows half of the time is blamed in 90% of the checks that see it, on %i cores",
    async (jobs) => {
      expect((await simulate({ series: 0.5, base: 0, jobs, checks: 2000 })).ofSeen).toBeGreaterThanOrEqual(
        0.9,
      );
    },
  );

  it("of a test that fails one time in five on the base is still found", async () => {
    expect((await simulate({ series: 1, base: 0.2, checks: 2000 })).ofSeen).toBeGreaterThan(0.98);
  });
});
