import { expect, it } from "vitest";
import { excusingLimits } from "../../../src/check/ci-jobs/excuse-limits.js";
import { jobResults } from "../../../src/check/ci-jobs/job-results.js";
import { prepareVariants } from "../../../src/check/ci-jobs/prepare-variants.js";
import { runOf } from "../../../src/check/findings/run-summaries.js";

const recipe = (env = {}) => ({ command: "make", env, sanitizer: false });
const PLAIN = { name: "default", env: { A: "1" }, buildEnv: {}, recipe: recipe() };
const LONG = { ...PLAIN, name: "long", env: { A: "1", LONG: "1" }, tipOnly: true };
const ODD = { ...LONG, name: "odd", buildEnv: { CC: "odd" }, recipe: recipe({ CC: "odd" }) };

const result = (...outcomes) => ({
  cases: outcomes.map((outcome) => ({ outcome })),
  problem: null,
  skippedRest: null,
  seconds: 1,
});
const TIMES_OUT = { ...result("pass"), problem: { kind: "timeout", text: "timed out after 5m" } };

function excused(variant, changes = {}) {
  const executor = excusingLimits({ run: async () => TIMES_OUT }, [PLAIN, LONG, ODD], "base");
  return executor.run({
    commit: "tip",
    script: "t/t0.sh",
    env: variant.env,
    recipe: variant.recipe,
    ...changes,
  });
}

function jobOf(results, unjudged = []) {
  const runs = results.map((one, n) => runOf({ script: `t/t${n}.sh`, variant: LONG, result: one }, false));
  const prepared = [{ variant: LONG, obstacle: null, seconds: 0 }];
  const [job] = jobResults({ subsuites: [] }, { scripts: [] }, prepared, { runs, findings: [], unjudged });
  return [job.status, job.reason];
}

it("excuses a limit only where no other variant could have reached it", async () => {
  const runs = [excused(LONG), excused(ODD, { env: {} }), excused(PLAIN), excused(ODD, { commit: "base" })];
  expect((await Promise.all(runs)).map(({ problem }) => problem === null)).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

it("passes a job only if some of it was judged, and says what was not", async () => {
  const late = await excused(LONG);
  expect(jobOf([result("pass", "fail")])).toEqual(["passed", null]);
  expect(jobOf([result("pass"), late])).toEqual(["passed", "t1.sh timed out after 5m"]);
  expect(jobOf([result("skip"), late])).toEqual(["not run", "t1.sh timed out after 5m"]);
  expect(jobOf([result("skip", "fail")])).toEqual(["not run", expect.stringContaining("are skipped")]);
  expect(jobOf([result("pass", "fail")], [{ script: "t/t0.sh" }])).toEqual([
    "not run",
    "t0.sh could not be judged",
  ]);
});

it("gives up a conditional build that is late or reaches a limit, but not one that was asked for", async () => {
  const obstacle = async (variant, minutesLeft, failure = null) => {
    const context = {
      variants: [variant],
      settings: { config: { limits: { series: 60 * 60_000 } } },
      timeline: { tip: 1, commit: (step) => step },
      executor: { build: async (step) => (step === 1 ? failure : null) },
      progress: () => {},
    };
    return (await prepareVariants(context, performance.now() + minutesLeft * 60_000))[0].obstacle;
  };
  expect(await obstacle(ODD, 40)).toBeNull();
  expect(await obstacle(ODD, 20)).toContain("time was gone");
  expect(await obstacle({ ...ODD, tipOnly: false }, 20)).toBeNull();
  expect(await obstacle(ODD, 40, { stopped: "timed out" })).toBe("its build timed out");
  expect(await obstacle(ODD, 40, { stopped: null })).toBeNull();
});
