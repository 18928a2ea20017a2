import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { seedsFor } from "../support/differential/generate.js";
import { type Differential, openDifferential } from "../support/differential/run-case.js";

const SEEDS = seedsFor({ plain: 1, linters: 1, "static checks": 1, leaks: 1, wide: 1, clashes: 1 });

describe("the bot on two workers, and a plain reference", () => {
  let differential: Differential;
  beforeAll(async () => {
    differential = await openDifferential({ onWorkers: true });
  });
  afterAll(() => differential?.close());

  it.each(SEEDS)("give the same answer for seed $seed ($theme)", async ({ seed }) => {
    const { agreement, account } = await differential.runCase(seed);
    expect(agreement, account).not.toBe("disagrees");
  });
});
