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
  const input = {
    profile: withoutSubsuiteFiles(settings),
    trees: mirror,
    from: timeline.commit(0),
    to: timeline.commit(timeline.tip),
    everyScriptRuns: options.all,
  };
  const [{ variants, missing }, index] = await Promise.all([
    resolveVariants(chooseVariants(settings, options.matrix), settings, mirror, input.from),
    findIndex(settings, mirror, input.from),
  ]);
  const lacking = `the base has no support for ${missing.join(", ")}`;
  if (variants.length === 0) throw new InputError(`no variant can run: ${lacking}`);

  const { scripts: globs } = profile.suite;
  const hasScripts = async (commit: string): Promise<boolean> =>
    (await mirror.listFiles(commit)).some(matcher(globs));
  if (options.command !== "plan" && !(await hasScripts(input.to)) && !(await hasScripts(input.from)))
    throw new BotError(`the profile's suite.scripts (${globs.join(", ")}) matches no file of the base`);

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
  const plan = { ...selection, scripts, variants, remarks: [...selection.remarks, ...notRun] };
  const all = testsAmong(profile, await mirror.listFiles(input.to));
  const asked = options.only ? onlyNamed(plan, all, options.only) : plan;
  const likely = options.matrix ? asked : await withConditionalVariants(asked, timeline, context);
  if (asked.only) likely.scripts = likely.scripts.filter(({ script }) => asked.only?.includes(script));
  const changes = await timeline.changes(0, timeline.tip);
  const [guessed] = guessedChanges(input.profile, changes, index !== null);

  const widen = (): Plan => {
    const isWhole = all.every((script) => scripts.some((one) => one.script === script));
    if (options.only || !(options.all || (guessed && !isWhole))) return likely;
    if (!options.all && (options.quick || config.trustNames))
      return { ...likely, remarks: [...likely.remarks, BY_NAME] };
    const terms = options.all
      ? { reason: "every script was asked for", variants: names }
      : { reason: `may run ${guessed}`, variants: firstVariant ?? names };
    const rest = all.map((script) => ({ script, own: false, isLongShot: true, ...terms }));
    return withTheRest(
      likely,
      rest.map((one) => withHistory(one, index, firstVariant)),
    );
  };
  const complete = widen();
  const everywhere = Boolean(options.matrix);
  const cut = options.quick
    ? quickPlan(complete, { profile, changes, coverage, everywhere, jobs: settings.jobs })
    : complete;
  return withFailuresFirst(cut, complete, all, options.only ? [] : failures);
}
