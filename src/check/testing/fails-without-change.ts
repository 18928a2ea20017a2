import type { FileChange, Mirror } from "../../repo/types.js";
import { finding } from "../../report/finding.js";
import type { Finding, Proof } from "../../report/types.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { matcher } from "../../util/globs.js";
import { settleAll } from "../../util/promises.js";
import type { Variant } from "../variants.js";
import { casesByKey, isRed, type KeyedCase } from "../verdict/symptoms.js";
import { TouchedTests } from "../verdict/touched-tests.js";
import { builds, type TestContext, taskAt } from "./test-context.js";

/** Without its fix a test may spin for ever; this many times its time with the fix is long enough. */
const HANG_FACTOR = 6;
const MIN_WAIT = 20_000;
/** A patch that changes more scripts adapts them, and running each twice would tell nobody anything. */
const MAX_SCRIPTS = 20;

export interface WithoutChange {
  proofs: Proof[];
  advice: Finding[];
}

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
  context: TestContext,
  mirror: Pick<Mirror, "graft">,
  step: number,
): Promise<WithoutChange> {
  const { timeline, executor, runCache, variants, settings } = context;
  const { suite } = settings.profile;
  const changes = await timeline.changes(step - 1, step);
  const [isScript, isProse] = [matcher(suite.scripts), matcher(suite.notCode)];
  const isTest = ({ path }: FileChange): boolean => isScript(path) || path.startsWith(`${suite.directory}/`);
  const scripts = changes.filter(
    ({ path, hunks }) => isScript(path) && hunks.some(({ newCount }) => newCount > 0),
  );
  const nothing = { proofs: [], advice: [] };
  if (
    scripts.length === 0 ||
    scripts.length > MAX_SCRIPTS ||
    changes.every((change) => isTest(change) || isProse(change.path))
  )
    return nothing;

  const paths = changes.filter(isTest).flatMap(({ path, oldPath }) => [path, oldPath]);
  const commit = await mirror.graft(timeline.commit(step - 1), timeline.commit(step), [...new Set(paths)]);
  const tryScript = async (change: FileChange, variant: Variant): Promise<Comparison> => {
    const task = taskAt(context, { step, script: change.path, variant });
    const withChange = await runCache.run(task);
    const timeout = Math.max(MIN_WAIT, HANG_FACTOR * withChange.seconds * 1000);
    const without = await runCache.run({ ...task, commit, timeout });
    return compare(change.path, await TouchedTests.of(timeline, change, step - 1, step), withChange, without);
  };

  const patch = timeline.patch(step);
  const comparisons: Comparison[] = [];
  for (const variant of variants.filter(({ tipOnly }) => !tipOnly)) {
    // Tests that need the change in order to compile prove nothing either way.
    if (!(await builds(context, step, variant)) || (await executor.build(commit, variant.recipe)))
      return nothing;
    const seen = await settleAll(scripts.map((change) => tryScript(change, variant)));
    const proofs = seen.filter(({ noticed }) => noticed.length > 0);
    if (proofs.length > 0) {
      return {
        proofs: proofs.map(({ script, noticed }) => ({ patch, script, titles: noticed })),
        advice: [],
      };
    }
    comparisons.push(...seen);
    // Other variants are tried only to spare the author a wrong piece of advice.
    if (seen.some((one) => one.isRed) || seen.every(({ added }) => added.length === 0)) return nothing;
  }
  return { proofs: [], advice: adviceFrom(comparisons, patch) };
}
