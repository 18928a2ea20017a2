import type { Difference } from "../../config/test-review-schema.js";
import { minimise } from "../../engine/bisect.js";
import type { Job } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import { listed } from "../../report/words.js";
import type { Task } from "../../run/executor.js";
import type { TestCase } from "../../run/harness/types.js";
import { reproduceScript } from "../findings/reproduce-command.js";
import type { JobContext } from "../jobs/context.js";
import { timeToShowHang } from "../verdict/hang-time.js";
import {
  adviceJob,
  type ChangedScript,
  newlyFailing,
  type OwnTest,
  rerun,
  titleToStopAt,
} from "./changed-script.js";

/** A test that needs more differences at once in order to fail has probably failed by chance. */
const MOST_NEEDED = 2;
/** How often the differences that an old test cannot bear are left out, to get past it. */
const MOST_RETRIES = 2;

type Broken = Pick<TestCase, "number" | "excerpt">;

interface Misfit {
  test: OwnTest;
  differences: Difference[];
}

function elsewhere({ result, script }: ChangedScript, differences: readonly Difference[]): Partial<Task> {
  const setUp = [":", ...differences.map((one) => one.setUp)].join("\n");
  return { setUp, timeout: timeToShowHang(result.seconds), affinity: script };
}

/** The tests that pass at home, and with these differences fail or end the script. */
async function brokenWith(
  context: JobContext,
  changed: ChangedScript,
  some: readonly Difference[],
  { attempt = 0, upTo }: { attempt?: number; upTo?: number } = {},
): Promise<Broken[]> {
  const how = { ...elsewhere(changed, some), until: titleToStopAt(changed, upTo) };
  const run = await rerun(context, changed, { step: changed.step, attempt }, how);
  if (!run || isUnknown(run)) return [];
  const failing = newlyFailing(changed, run.result);
  const { cases, problem } = run.result;
  const next = changed.result.cases[cases.length];
  // A prerequisite may hang before its test has begun, but a script that cannot start is no test's fault.
  if (!problem || next?.outcome !== "pass" || !(problem.test || cases.length > 0)) return failing;
  return [...failing, { number: next.number, excerpt: `${problem.excerpt}\n[the script ${problem.text}]` }];
}

function fewestFor(
  context: JobContext,
  changed: ChangedScript,
  test: number,
  all: readonly Difference[],
): Promise<Difference[]> {
  return minimise(all, async (some) =>
    (await brokenWith(context, changed, some, { upTo: test })).some(({ number }) => number === test),
  );
}

async function firstMisfit(
  context: JobContext,
  changed: ChangedScript,
  all: readonly Difference[],
): Promise<Misfit[]> {
  const ownOf = (one: Broken): OwnTest | undefined =>
    changed.tests.find(({ number }) => number === one.number);
  const old = changed.result.cases.length - changed.tests.length;
  let differences = [...all];
  for (let retries = 0; retries <= MOST_RETRIES; retries++) {
    const broken = await brokenWith(context, changed, differences);
    if (!broken.some(ownOf)) break;
    const test = broken[0] && ownOf(broken[0]);
    const neighbours = broken.filter((one) => !ownOf(one));
    // Old tests that fail later may do so because of this one, but not most of them.
    if (test && 2 * neighbours.length <= old) return [{ test, differences }];
    const unbearable = await fewestFor(context, changed, neighbours[0]?.number ?? 0, differences);
    if (unbearable.length === 0) break;
    differences = differences.filter((one) => !unbearable.includes(one));
  }
  return [];
}

/** Runs a changed script as on a machine that is set up in other ways, and finds the one that a test minds. */
export function otherMachineJob(changed: ChangedScript, all: readonly Difference[]): Job<Misfit, JobContext> {
  return adviceJob<Misfit>(changed, {
    rule: "other-machine",
    find: (context) => firstMisfit(context, changed, all),
    isAdded: async (_, { problem }) => problem.test.isAdded,
    async stateOf(context, { problem: { test, differences } }, step, attempt) {
      const run = await rerun(context, changed, { step, test, attempt }, elsewhere(changed, differences));
      if (!run || isUnknown(run)) return run ?? "missing";
      const { outcome } = run.same(test) ?? {};
      return outcome === "fail" || (!outcome && run.result.problem) ? "present" : "absent";
    },
    async advise(context, { test, differences }) {
      const needed = await fewestFor(context, changed, test.number, differences);
      if (needed.length === 0 || needed.length > MOST_NEEDED) return null;
      const again = (await brokenWith(context, changed, needed, { attempt: 1, upTo: test.number })).find(
        ({ number }) => number === test.number,
      );
      if (!again) return null;
      const { script, variant } = changed;
      const template = needed.length === 1 ? needed[0]?.typed : undefined;
      const circumstances = {
        profile: context.settings.profile,
        patchesAfter: 0,
        buildEnv: variant.buildEnv,
      };
      const shown = { script, env: variant.env, isFirst: true, needsProve: false, template };
      return {
        ...{ line: test.line, test: test.number, title: test.title },
        message: `The test fails when ${listed(needed.map(({ when }) => when))}. ${needed.map(({ advice }) => advice).join(" ")}`,
        excerpt: again.excerpt?.trim() || null,
        reproduce: template ? reproduceScript(circumstances, shown) : null,
      };
    },
  });
}
