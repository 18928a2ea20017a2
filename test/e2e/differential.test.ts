import { beforeAll, describe, expect, it } from "vitest";
import { compare } from "../support/differential/compare.js";
import { openDifferential } from "../support/differential/run-case.js";

/** Far from the seeds of the run by hand, test/bench/differential.ts, so that those stay untuned. */
const SEEDS = Array.from({ length: 24 }, (_, index) => 100_001 + index);

describe("the bot and a plain reference", () => {
  let runCase: Awaited<ReturnType<typeof openDifferential>>;
  beforeAll(async () => {
    runCase = await openDifferential();
  });

  it.each(SEEDS)("give the same verdict and blame for seed %i", async (seed) => {
    const { agreement, account } = await runCase(seed);
    expect(agreement, account).not.toBe("disagrees");
  });
});

describe("the comparison", () => {
  const breaks = [{ patch: 2, earliest: 2, scriptNames: ["t/t0001-basic.sh"] }];
  const blames = (patch: number) => ({ verdict: "fail", findings: [{ kind: "test", status: "new", patch }] });
  const pass = { verdict: "pass", findings: [], unrun: [], skippedOwn: [], remarks: [] };

  it.each([
    ["agrees", blames(2)],
    ["disagrees", blames(1)],
    ["disagrees", {}],
    ["disagrees", { verdict: "error" }],
    ["disagrees", { remarks: ["Some scripts were not run."] }],
    ["disagrees", { unrun: [{ script: "t/t0002-old.sh" }] }],
    ["declared untested", { unrun: [{ script: "t/t0001-basic.sh" }] }],
    ["declared untested", { remarks: ["No test was selected for alpha.c."] }],
  ])("finds that a report %s: %j", (agreement, report) => {
    expect(compare({ ...pass, ...report }, breaks, () => ["alpha.c"])).toBe(agreement);
  });
});
