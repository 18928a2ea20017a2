import { beforeAll, describe, expect, it } from "vitest";
import { compare, namesTheClashes } from "../support/differential/compare.js";
import { seedsFor } from "../support/differential/generate.js";
import { type Differential, openDifferential } from "../support/differential/run-case.js";

const SEEDS = seedsFor({
  plain: 5,
  linters: 2,
  "static checks": 2,
  leaks: 2,
  wide: 1,
  breaking: 1,
  "short limit": 1,
  clashes: 2,
});

describe("the bot and a plain reference", () => {
  let differential: Differential;
  let reused = 0;
  beforeAll(async () => {
    differential = await openDifferential();
  });

  it.each(SEEDS)(
    "give the same answer for seed $seed ($theme), as later rounds do with and without memory",
    async ({ seed }) => {
      const { agreement, account, rounds } = await differential.runCase(seed, 2);
      expect(agreement, account).not.toBe("disagrees");
      expect(rounds.filter(({ differences }) => differences.length > 0)).toEqual([]);
      reused += rounds.reduce((runs, round) => runs + round.reused, 0);
    },
  );

  it("were compared on rounds in which the memory answered runs", () => {
    expect(reused).toBeGreaterThan(SEEDS.length);
  });
});

describe("the comparison", () => {
  const script = "t/t0001-basic.sh";
  const breaks = [
    { kind: "test", patches: [2], scriptNames: [script], lasts: true, isOptional: false },
    { kind: "leak", patches: [1], scriptNames: [], lasts: false, isOptional: true },
  ];
  const blames = (...faults: object[]) => ({
    verdict: "fail",
    findings: faults.map((fault) => ({ kind: "test", status: "new", patch: 2, script, ...fault })),
  });
  const pass = { verdict: "pass", findings: [], unrun: [], skippedOwn: [], remarks: [] };

  it.each([
    ["agrees", blames({})],
    ["agrees", blames({}, { rule: "leak", patch: 1 })],
    ["disagrees", blames({ rule: "leak", patch: 1 })],
    ["disagrees", blames({}, { rule: "leak" })],
    ["disagrees", blames({}, { status: "flaky" })],
    ["disagrees", blames({ patch: 1 })],
    ["disagrees", blames({ patch: null, suspects: [1, 2] })],
    ["disagrees", blames({ script: "t/t0002-old.sh" })],
    ["disagrees", blames({ mended: true })],
    ["disagrees", {}],
    ["disagrees", { verdict: "error" }],
    ["disagrees", { remarks: ["Some scripts were not run."] }],
    ["disagrees", { unrun: [{ script: "t/t0002-old.sh" }] }],
    ["declared untested", { unrun: [{ script }] }],
    ["declared untested", { remarks: ["No test was selected for alpha.c."] }],
  ])("finds that a report %s: %j", (agreement, report) => {
    expect(compare({ ...pass, ...report }, breaks, () => ["alpha.c"])).toBe(agreement);
  });

  const clash = { topic: "bb/alpha", kind: "test", branch: "next" };

  it.each([
    [true, [clash]],
    [false, []],
    [false, [{ ...clash, kind: "build" }]],
    [false, [{ ...clash, branch: "seen" }]],
    [false, [clash, { ...clash, topic: "aa/notes" }]],
  ])("finds it %s that the clashes are %j", (isRight, named) => {
    const report = { ...pass, findings: named.map((one) => ({ clash: one })) };
    expect(namesTheClashes(report, [{ ...clash, isOptional: false }])).toBe(isRight);
  });
});
