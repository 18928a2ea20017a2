import { expect, test } from "vitest";
import { chooseRuns } from "../../../src/check/quick/choose-runs.js";
import { CoverageIndex } from "../../../src/select/coverage/index/coverage-index.js";
import { packIndex } from "../../../src/select/coverage/index/pack-index.js";
import { runSetOf } from "../../../src/select/coverage/index/run-set.js";
import { VariedChoice } from "../../../src/select/coverage/varied-choice.js";

const VARIANTS = ["default", "alike", "apart"];
const SCRIPTS = Array.from({ length: 20 }, (_, at) => `t${at}`);

/** All scripts reach the changed line, except in `apart`. The first ten take one way past it, and the last another. */
function choose(seconds: number, own: string[] = []) {
  const run = (script: string, variant = "default") => ({
    script,
    variant,
    seconds,
    outcome: "passed" as const,
  });
  const runs = [...SCRIPTS.map((script) => run(script)), run("t0", "alike"), run("t0", "apart")];
  const upTo = (count: number) => runSetOf([...Array(count).keys()], 3);
  const sets = [upTo(21), upTo(10), runSetOf([19], 3)];
  const about = { commit: "", profile: "", made: 0, variants: VARIANTS, sample: ["t0"], runs };
  const files = [["a.c", sets.map((set, line) => [line, set])]] as never;
  const index = new CoverageIndex(packIndex(about, { files, programs: [] }));
  const shares = [0.05, 0.1, 0.08].map((share, at) => ({ set: sets[at], share, isChanged: at === 0 }));
  const scores = new Map(SCRIPTS.map((script, at) => [script, at < 10 ? 0.15 : at === 19 ? 0.13 : 0.05]));
  const candidates = SCRIPTS.map((script) => ({
    script,
    seconds,
    own: own.includes(script),
    variants: VARIANTS,
  }));
  return chooseRuns(candidates, new VariedChoice(index, scores, shares), VARIANTS);
}

test("a script that takes another way comes before a second that takes the same", () => {
  expect([...choose(40).keys()]).toEqual(["t0", "t19"]);
});

test("the series' own scripts run in every variant, however slow, and count as taken", () => {
  expect([...choose(40, ["t3"])]).toEqual([
    ["t3", { variants: VARIANTS }],
    ["t19", { variants: ["default"] }],
  ]);
});

test("later scripts are spread over the variants that reach the change", () => {
  const runs = [...choose(10).values()];
  expect(runs.map(({ variants }) => variants.join())).toEqual([
    ...Array(4).fill("default"),
    ...Array(4).fill("alike"),
  ]);
  expect(runs.at(-1).standsFor).toBe("default");
});

test("one script runs even if none fits", () => {
  expect([...choose(500).keys()]).toEqual(["t0"]);
});
