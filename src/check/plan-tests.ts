import { UNTESTED_LINES } from "../config/review-schema.js";
import { assignVariants } from "../select/coverage/assign-variants.js";
import { isTraceable } from "../select/coverage/impacts-of-edits.js";
import type { CoverageIndex } from "../select/coverage/index/coverage-index.js";
import { findIndex } from "../select/coverage/index/index-store.js";
import { type CoverageSelection, selectByCoverage } from "../select/coverage/select-by-coverage.js";
import { testsAmong } from "../select/rules/tests-by-name.js";
import { type SelectInput, selectByRules } from "../select/select-by-rules.js";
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

const NO_INDEX =
  "There is no coverage index, so scripts for the changed code were chosen by their names alone.";

/** The static rules, which say so when an index would have done better. */
async function withoutIndex(input: SelectInput, timeline: Timeline): Promise<Selection> {
  const { profile, trees, to } = input;
  const { scripts, remarks } = await selectByRules(input);
  const { coverage } = profile;
  const changes = input.everyScriptRuns || !coverage ? [] : await timeline.changes(0, timeline.tip);
  const isGuess =
    changes.some(({ path }) => coverage && isTraceable(coverage, path)) &&
    scripts.length < testsAmong(profile, await trees.listFiles(to)).length;
  return { scripts, remarks: [...remarks, ...(isGuess ? [NO_INDEX] : [])] };
}

/** The selected scripts, and then all the others, the longest first so that the cores finish together. */
async function withTheRest(
  input: SelectInput,
  selection: Selection,
  index: CoverageIndex | null,
): Promise<Selection> {
  const selected = new Set(selection.scripts.map(({ script }) => script));
  const seconds = (script: string): number => index?.scripts.get(script)?.seconds ?? 0;
  const rest = testsAmong(input.profile, await input.trees.listFiles(input.to))
    .filter((script) => !selected.has(script))
    .sort((a, b) => seconds(b) - seconds(a))
    .map((script) => ({ script, reason: "every script was asked for", own: false }));
  return { ...selection, scripts: [...selection.scripts, ...rest] };
}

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

  const select = async (): Promise<Selection> => {
    if (!index || !profile.coverage) return withoutIndex(input, timeline);
    const chosen = await selectByCoverage(input, profile.coverage, index);
    const names = variants.map(({ name }) => name);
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
  const { coverage, ...selection } = options.all
    ? await withTheRest(input, await select(), index)
    : await select();
  const notRun = missing.length > 0 ? [`Not run, as ${lacking}.`] : [];
  const firstVariant = options.matrix ? null : variants.slice(0, 1).map(({ name }) => name);
  const scripts = [
    ...selection.scripts.map((planned) => withHistory(planned, index, firstVariant)),
    ...(await subsuiteScripts(timeline, context, firstVariant)),
  ];
  const plan = { ...selection, scripts, variants, remarks: [...selection.remarks, ...notRun] };
  const all = testsAmong(profile, await mirror.listFiles(input.to));
  const asked = options.only ? onlyNamed(plan, all, options.only) : plan;
  const complete = options.matrix ? asked : await withConditionalVariants(asked, timeline, context);
  if (asked.only) complete.scripts = complete.scripts.filter(({ script }) => asked.only?.includes(script));
  const changes = await timeline.changes(0, timeline.tip);
  const everywhere = Boolean(options.matrix);
  const cut = options.quick
    ? quickPlan(complete, { profile, changes, coverage, everywhere, jobs: settings.jobs })
    : complete;
  return withFailuresFirst(cut, complete, all, options.only ? [] : failures);
}
