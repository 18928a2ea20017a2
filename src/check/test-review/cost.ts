import type { TestReviewSpec } from "../../config/test-review-schema.js";
import type { Job } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import { count, elapsed } from "../../report/words.js";
import type { ScriptResult, TestCase } from "../../run/harness/types.js";
import { sum } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import { adviceJob, type ChangedScript, type OwnTest, rerun } from "./changed-script.js";

const MEASURES = ["seconds", "bytes"] as const;
type Measure = (typeof MEASURES)[number];

interface Excess {
  measure: Measure;
  tests: OwnTest[];
}

function costOf(
  { byProducts }: ScriptResult,
  tests: readonly (TestCase | undefined)[],
  measure: Measure,
): number {
  const numbers = new Set(tests.map((test) => test?.number));
  return sum(byProducts?.costs.filter(({ test }) => numbers.has(test)) ?? [], (cost) => cost[measure]);
}

/** Finds tests that add much time or disk to every run of the suite. */
export function costJob(
  changed: ChangedScript,
  { time, disk, prerequisite }: NonNullable<TestReviewSpec["cost"]>,
): Job<Excess, JobContext> {
  const most = { seconds: time / 1000, bytes: disk };
  const atTip = ({ tests, measure }: Excess): number => costOf(changed.result, tests, measure);
  return adviceJob<Excess>(changed, {
    rule: "test-cost",
    async find({ timeline }) {
      const lines = await timeline.lines(changed.step, changed.script);
      const tests = changed.tests.filter(({ line }) => !lines[line - 1]?.includes(prerequisite));
      return MEASURES.map((measure) => ({ measure, tests })).filter((one) => atTip(one) >= most[one.measure]);
    },
    isAdded: async (_, { problem }) => problem.tests.every(({ isAdded }) => isAdded),
    async stateOf(context, { problem }, step) {
      const run = await rerun(context, changed, { step });
      if (!run || isUnknown(run)) return run ?? "missing";
      const there = costOf(run.result, problem.tests.map(run.same), problem.measure);
      // Runs of the same tests differ too, but not twofold.
      return atTip(problem) - there >= Math.max(most[problem.measure], there) ? "absent" : "present";
    },
    async advise(_, { tests, measure }) {
      const of = (some: OwnTest[]): number => atTip({ tests: some, measure });
      const worst = tests.reduce((a, b) => (of([b]) > of([a]) ? b : a));
      const amount = (some: OwnTest[]): string =>
        measure === "seconds" ? elapsed(of(some)) : `${Math.round(of(some) / 2 ** 20)} MB of disk`;
      const what =
        of([worst]) >= most[measure]
          ? `This test takes ${amount([worst])}`
          : `The ${count(tests.length, "new or changed test")} here take ${amount(tests)}, and this one ${amount([worst])}`;
      const message = `${what}. Make it cheaper, or give it the prerequisite ${prerequisite}.`;
      return { line: worst.line, test: worst.number, title: worst.title, message };
    },
  });
}
