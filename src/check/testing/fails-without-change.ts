import { isUnknown } from "../../engine/outcome.js";
import { URGENCY } from "../../engine/tasks.js";
import type { FileChange } from "../../repo/types.js";
import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";
import type { Results } from "../jobs/run-job.js";
import type { Plan } from "../plan.js";
import type { Variant } from "../variants.js";
import { graftTests, isTestFile } from "../verdict/failure-state.js";
import { timeToShowHang } from "../verdict/hang-time.js";
import { casesByKey, isRed, type KeyedCase } from "../verdict/symptoms.js";
import { TouchedTests } from "../verdict/touched-tests.js";
import type { FirstRuns } from "./first-runs.js";
import { taskAt } from "./observation.js";

/** A patch that changes more scripts adapts them, and running each twice would tell nobody anything. */
const MAX_SCRIPTS = 20;

/** What one script's run without the code change showed. */
interface Comparison {
  script: string;
  /** Tests that the patch touches, which pass with the change and not without. */
  noticed: string[];
  /** Something fails without the change, though it may not be a test of the patch's. */
  isRed: boolean;
  added: { test: KeyedCase; line: number | null; ran: boolean }[];
  hasUnrun: boolean;
}

function compare(
  script: string,
  touched: TouchedTests,
  withChange: ScriptResult,
  without: ScriptResult,
): Comparison {
  const tests = [...casesByKey(withChange).values()];
  const own = tests.filter((test) => touched.touches(test));
  const failsWithout = ({ key, title }: KeyedCase): boolean =>
    casesByKey(without).get(key)?.outcome === "fail" || without.problem?.test?.title === title;
  return {
    script,
    noticed: own.filter((test) => test.outcome === "pass" && failsWithout(test)).map(({ title }) => title),
    isRed: isRed(without) || isRed(withChange),
    added: own
      .filter((test) => touched.adds(test) && test.outcome !== "broken")
      .map((test) => ({
        test,
        line: touched.line(test),
        ran: casesByKey(without).get(test.key)?.outcome === "pass",
      })),
    hasUnrun: withChange.skippedRest !== null && touched.touchesBeyond(tests),
  };
}

function adviceFrom(comparisons: Comparison[], patch: number): Finding[] {
  const added = comparisons.flatMap(({ script, added }) => added.map((one) => ({ script, ...one })));
  const idOf = ({ script, test }: (typeof added)[number]): string => `${script} ${test.key}`;
  const ran = new Set(added.filter((one) => one.ran).map(idOf));
  // A test that was skipped might have been the one to notice.
  const isUnsure =
    comparisons.some((one) => one.isRed || one.hasUnrun) || added.some((one) => !ran.has(idOf(one)));
  const [first] = added;
  if (!first || isUnsure) return [];
  const tests =
    ran.size === 1
      ? "The test that this patch adds passes"
      : `The ${ran.size} tests that this patch adds pass`;
  const message = `${tests} without its change to the code too, which is right only if no change in behaviour is meant.`;
  const place = { file: first.script, script: first.script, line: first.line, title: first.test.title };
  return [finding({ kind: "advice", rule: "passes-without-change", patch, message, ...place })];
}

/** When a patch changes both code and test scripts, runs its scripts on the code as it was before. */
export async function runWithoutChange(
  context: JobContext,
  plan: Plan,
  firstRuns: FirstRuns,
  step: number,
): Promise<Results> {
  const { timeline, settings } = context;
  const { suite } = settings.profile;
  const changes = await timeline.changes(step - 1, step);
  const [isScript, isProse] = [matcher(suite.scripts), matcher(suite.notCode)];
  const scripts = changes.filter(
    ({ path, hunks }) => isScript(path) && hunks.some(({ newCount }) => newCount > 0),
  );
  const changesCode = changes.some(({ path }) => !isTestFile(context, path) && !isProse(path));
  const commit =
    changesCode &&
    scripts.length > 0 &&
    scripts.length <= MAX_SCRIPTS &&
    (await graftTests(context, step - 1, step));
  if (!commit) return { findings: [] };

  const whyNot = (): string | undefined =>
    firstRuns.observations.some(({ result }) => result.problem) ? "a script ends badly" : undefined;
  // After this patch's own runs, while its tree is at hand.
  const tasks = context.tasks.with({ priority: [URGENCY.earlierPatches, -step, Infinity], whyNot });
  const tryScript = async (change: FileChange, variant: Variant): Promise<Comparison | null> => {
    const task = taskAt(context, { step, script: change.path, variant });
    const withChange = await tasks.script(task);
    // Without its fix a test may spin for ever. One that needs the change in order to compile proves nothing.
    const without = isUnknown(withChange)
      ? withChange
      : await tasks.script({ ...task, commit, timeout: timeToShowHang(withChange.seconds) });
    if (isUnknown(withChange) || isUnknown(without)) return null;
    return compare(change.path, await TouchedTests.of(timeline, change, step - 1, step), withChange, without);
  };

  const patch = timeline.patch(step);
  const comparisons: Comparison[] = [];
  for (const variant of plan.variants.filter(({ tipOnly }) => !tipOnly)) {
    const seen = (await Promise.all(scripts.map((change) => tryScript(change, variant)))).filter(
      (one) => one !== null,
    );
    const proofs = seen.flatMap(({ script, noticed }) =>
      noticed.length > 0 ? { patch, script, titles: noticed } : [],
    );
    comparisons.push(...seen);
    // Other variants are tried only to spare the author a wrong piece of advice.
    const isSettled =
      seen.length < scripts.length ||
      seen.some((one) => one.isRed) ||
      seen.every(({ added }) => added.length === 0);
    if (proofs.length > 0 || isSettled) return { findings: [], proofs };
  }
  return { findings: adviceFrom(comparisons, patch) };
}
