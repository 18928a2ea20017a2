import { expect, it } from "vitest";
import { CHANCY, STEADY } from "../../src/engine/counts.js";
import { simpleJob } from "../../src/engine/job.js";
import { judge } from "../../src/engine/judge.js";
import { isUnknown, Unknown } from "../../src/engine/outcome.js";
import { fakeTasks } from "../support/fake-executor.js";

const STATES = {
  x: "present",
  ".": "absent",
  "-": "missing",
  m: "marked",
  "?": new Unknown("trouble", "killed"),
  b: new Unknown("unbuilt", "it does not build"),
};

/**
 * Each word is a step, from the base on, and each letter an attempt there; the word repeats for ever. A step whose
 * word ends in "!" is looked at unasked, as the tip always is.
 */
async function hear(table: string, policy = CHANCY, jobs = 2) {
  const words = table.split(" ");
  const tip = words.length - 1;
  const isLookedAt = (step: number) => step === tip || words[step].endsWith("!");
  const made = new Set<string>();
  const stateAt = (step: number, attempt: number) => {
    const letters = words[step].replace("!", "");
    if (attempt > 0 || !isLookedAt(step)) made.add(`${step} ${attempt}`);
    return STATES[letters[attempt % letters.length]];
  };
  const job = {
    name: "a job",
    async *look() {
      for (let step = tip; step > 0; step--)
        if (isLookedAt(step) && stateAt(step, 0) === "present") yield [{ step, problem: {} }];
    },
    wasLookedAt: (_context, _seen, step) => isLookedAt(step),
    stateOf: async (_context, _seen, step, attempt) => stateAt(step, attempt),
    policy: () => policy,
  };
  const { judgements } = await judge(job, { timeline: { tip }, tasks: fakeTasks({ jobs }) });
  const said = judgements.map(({ status, culprits, later }) =>
    [
      isUnknown(status) ? status.cause : status,
      culprits.join("|"),
      later && `${later.state} at ${later.step}`,
    ]
      .filter(Boolean)
      .join(" "),
  );
  return { said: said.join(", "), runs: made.size, counts: judgements[0]?.counts };
}

it.each([
  ["nothing shows", ". .", "", 0],
  ["only the series has it", ". x", "new 1", 7],
  ["the base has it too", "x x", "preexisting", 4],
  ["the base nearly always has it", ".xxxxxxxxx x", "preexisting", 13],
  ["it does not come back", ". x................", "flaky", 8],
  ["it comes and goes on both sides", ".x x.", "flaky", 12],
  ["it comes and goes with the series alone", ". x.", "new 1", 36],
  ["a new test fails again and again", "- x.", "new 1", 5],
  ["a new test failed once", "- x................", "flaky", 8],
  ["a rerun that is cut short is no pass", ". x?xxxx", "new 1", 8],
  ["the reruns never tell", ". x?????????", "trouble", 8],
  ["the base never tells", "? x", "trouble", 4],
])("%s: %s", async (_, table, said, runs) => {
  expect(await hear(table)).toMatchObject({ said, runs });
});

it.each([
  [". . x x x", "new 2"],
  [". . b x x", "new 2|3"],
  [". x! .! . x", "new 4, new 1 absent at 2"],
  [". x! x! x", "new 1"],
  [". x! x - -", "new 1 missing at 3"],
  [". x! m", "new 1 marked at 2"],
  [". x! b", "new 1"],
  ["x x! .", ""],
  ["b . x", "new 2"],
  ["b x x", "unbuilt"],
  ["- - x x", "new 2"],
])("places %s as %j", async (table, said) => {
  for (const policy of [STEADY, CHANCY]) expect((await hear(table, policy)).said).toBe(said);
});

it.each([
  ["one chance pass does not clear a patch", ". . ..x.x! x. x.", "new 2"],
  ["one chance failure does not blame a patch", ". x......... x", "new 2"],
])("%s", async (_, table, said) => {
  expect((await hear(table)).said).toBe(said);
});

it("gives the counts behind a judgement, and asks a steady tool once", async () => {
  expect((await hear(". x")).counts).toEqual({
    series: { failed: 5, runs: 5 },
    base: { failed: 0, runs: 3 },
  });
  expect(await hear(". x", STEADY)).toMatchObject({ said: "new 1", runs: 1 });
});

it("makes no rerun on one core when the base has it", async () => {
  expect(await hear("x x", CHANCY, 1)).toMatchObject({ said: "preexisting", runs: 3 });
});

it.each([
  ["an old problem that moves", "a1 a2 a3", "a3 preexisting"],
  ["a new one beside it", "a1 a1,b2 a2,b3", "a2 preexisting, b3 new 1"],
  ["a second copy of an old one", "a1 a1 a1,a2", "a1 preexisting, a2 new 2"],
])("a simple job: %s", async (_, table, said) => {
  const steps = table.split(" ").map((word) => word.split(","));
  const job = simpleJob({
    name: "a job",
    observe: async (_context, step) => steps[step],
    identify: (_context, problem) => problem[0],
    describe: () => null,
  });
  const { judgements } = await judge(job, { timeline: { tip: steps.length - 1 }, tasks: fakeTasks({}) });
  const each = judgements.map(({ problem, status, culprits }) => [problem, status, ...culprits].join(" "));
  expect(each.join(", ")).toBe(said);
});
