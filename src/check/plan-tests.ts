import { UNTESTED_LINES } from "../config/review-schema.js";
import { assignVariants } from "../select/coverage/assign-variants.js";
import type { CoverageIndex } from "../select/coverage/index/coverage-index.js";
import { findIndex } from "../select/coverage/index/index-store.js";
import { type CoverageSelection, selectByCoverage } from "../select/coverage/select-by-coverage.js";
import { guessedChanges } from "../select/guessed-changes.js";
import { testsAmong } from "../select/rules/tests-by-name.js";
import { selectByRules } from "../select/select-by-rules.js";
import { distinct } from "../util/collections.js";
import { BotError, InputError } from "../util/errors.js";
import { matcher } from "../util/globs.js";
import { withConditionalVariants } from "./ci-jobs/conditional-variants.js";
import { subsuiteScripts, withoutSubsuiteFiles } from "./ci-jobs/subsuites.js";
import { type PastFailure, withFailuresFirst } from "./memory/last-failures.js";
import { onlyNamed } from "./only-named.js";
import type { Plan, PlannedScript } from "./plan.js";
import { quickPlan } from "./quick/quick-plan.js";
import type { Timeline } from "./timeline.js";
import type { CheckContext, CheckOptions } from "./types.js";
import { chooseVariants, resolveVariants } from "./variants.js";

type Selection = Omit<Plan, "variants"> & { coverage?: CoverageSelection };

const BY_NAME = "Scripts for the changed code were chosen by their names alone.";
const GET_INDEX = "After `bot index`, checks run the scripts that reach the changed code.";

/** Adds what the index knows. A script that skipped itself whole is tried in one variant, as it may run here. */
function withHistory(
  planned: PlannedScript,
  index: CoverageIndex | null,
  only: string[] | null,
): PlannedScript {
  const known = index?.scripts.get(planned.script);
  if (!known) return planned;
  if (known.outcome !== "skipped") return { ...planned, seconds: known.seconds };
  return only && !planned.own ? { ...planned, variants: planned.variants?.slice(0, 1) ?? only } : planned;
}

/** Adds the runs of `rest` that the plan lacks, the longest first so that the cores finish together. */
function withTheRest(plan: Plan, rest: PlannedScript[]): Plan {
  const left = new Map(rest.map((one) => [one.script, one]));
  const selected = plan.scripts.map((one) => {
    const more = left.get(one.script)?.variants ?? [];
    left.delete(one.script);
    return one.variants ? { ...one, variants: distinct([...one.variants, ...more]) } : one;
  });
  const others = [...left.values()].sort((a, b) => (b.seconds ?? 0) - (a.seconds ?? 0));
  return { ...plan, scripts: [...selected, ...others] };
}

export async function planTests(
  timeline: Timeline,
  context: CheckContext,
  options: CheckOptions,
  failures: readonly PastFailure[] = [],
): Promise<Plan> {
  const { settings, mirror } = context;
  const { profile, config } = settings;
  const [from, to] = [timeline.commit(0), timeline.commit(timeline.tip)];
  const [{ variants, missing }, index, changes] = await Promise.all([
    resolveVariants(chooseVariants(settings, options.matrix), settings, mirror, from),
    findIndex(settings, mirror, from),
    timeline.changes(0, timeline.tip),
  ]);
  const lacking = `the base has no support for ${missing.join(", ")}`;
  if (variants.length === 0) throw new InputError(`no variant can run: ${lacking}`);

  const { scripts: globs } = profile.suite;
  const hasScripts = async (commit: string): Promise<boolean> =>
    (await mirror.listFiles(commit)).some(matcher(globs));
  if (options.command !== "plan" && !(await hasScripts(to)) && !(await hasScripts(from)))
    throw new BotError(`the profile's suite.scripts (${globs.join(", ")}) matches no file of the base`);

  const ofSuite = withoutSubsuiteFiles(settings);
  const guessed = guessedChanges(ofSuite, changes, index !== null);
  const runsAll =
    !options.only && (options.all || (guessed.length > 0 && !options.quick && !config.trustNames));
  const mayBeUnreached = matcher(profile.coverage?.unsure ?? []);
  const reached = options.all
    ? changes.map(({ path }) => path)
    : guessed.filter((path) => !mayBeUnreached(path));
  const input = { profile: ofSuite, trees: mirror, from, to, testedAnyway: runsAll ? reached : [] };
  const names = variants.map(({ name }) => name);
  const select = async (): Promise<Selection> => {
    if (!index || !profile.coverage) return selectByRules(input);
    const chosen = await selectByCoverage(input, profile.coverage, index);
    const { scripts, remarks, details } = assignVariants(
      chosen.scripts,
      index,
      names,
      Boolean(options.all || options.matrix),
    );
    const advises = config.review.rules[UNTESTED_LINES] ?? profile.review.rules[UNTESTED_LINES] ?? true;
    // The lines are numbered as at the tip, and only a lone patch is sure to be their source.
    const patch = timeline.tip === 1 ? timeline.patch(1) : null;
    const advice = advises ? chosen.advice.map((one) => ({ ...one, patch })) : [];
    // A quick check assigns the variants anew.
    const onVariants =
      options.quick && !options.matrix ? {} : { remarks: [...chosen.remarks, ...remarks], details };
    return { scripts, remarks: chosen.remarks, ...onVariants, advice, coverage: chosen };
  };
  const { coverage, ...selection } = await select();
  const notRun = missing.length > 0 ? [`Not run, as ${lacking}.`] : [];
  const firstVariant = options.matrix ? null : names.slice(0, 1);
  const scripts = [
    ...selection.scripts.map((planned) => withHistory(planned, index, firstVariant)),
    ...(await subsuiteScripts(timeline, context, firstVariant)),
  ];
  const all = testsAmong(profile, await mirror.listFiles(to));
  const selected = new Set(scripts.map(({ script }) => script));
  const isGuess =
    guessed.length > 0 && !options.only && !options.all && all.some((one) => !selected.has(one));
  const remarks = [...selection.remarks, ...(isGuess && !runsAll ? [BY_NAME] : []), ...notRun];
  const hints = isGuess && profile.coverage && !index ? [GET_INDEX] : [];
  const plan = { ...selection, scripts, variants, remarks, hints };
  const asked = options.only ? onlyNamed(plan, all, options.only) : plan;
  const likely = options.matrix ? asked : await withConditionalVariants(asked, timeline, context);
  if (asked.only) likely.scripts = likely.scripts.filter(({ script }) => asked.only?.includes(script));
  const terms = options.all
    ? { reason: "every script was asked for", variants: names }
    : { reason: `may run ${guessed[0]}`, variants: firstVariant ?? names };
  const longShot = (script: string): PlannedScript =>
    withHistory({ script, own: false, longShot: true, ...terms }, index, firstVariant);
  const complete = runsAll ? withTheRest(likely, all.map(longShot)) : likely;
  const everywhere = Boolean(options.matrix);
  const cut = options.quick
    ? quickPlan(complete, { profile, changes, coverage, everywhere, jobs: settings.jobs })
    : complete;
  return withFailuresFirst(cut, complete, all, options.only ? [] : failures);
}
